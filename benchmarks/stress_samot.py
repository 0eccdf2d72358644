"""SAMOT with and without its association network, on harder copies of the footage: python -m benchmarks.stress_samot"""

from benchmarks.common import clip_sources, markdown
from mots.pipeline.scoring import combine
from mots.tuning.alteration import Alteration
from mots.tuning.clips import load_clip, score_clip

COPIES = {"a third of the frame rate": Alteration(frame_step=3), "half the size": Alteration(scale=0.5)}
TRACKERS = {"network": {"name": "samot"}, "IoU": {"name": "samot", "association": "iou"}}


def scores(alteration: Alteration) -> list[str]:
    by_clip = []
    for source in clip_sources("MOT17 SDP", alteration, only="*0[259]-SDP"):
        clip = load_clip(source, TRACKERS["network"])
        by_clip.append([score_clip(clip, tracker, "auto").tallies for tracker in TRACKERS.values()])
    totals = [combine(list(tallies))["pedestrian"].scores() for tallies in zip(*by_clip)]
    return [f"{total['IDF1']:.1f} ({total['IDSW']})" for total in totals]


if __name__ == "__main__":
    rows = [[name, *scores(alteration)] for name, alteration in COPIES.items()]
    print(markdown(["IDF1 (switches)", *TRACKERS], rows))
