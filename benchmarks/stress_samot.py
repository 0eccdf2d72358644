"""SAMOT with and without its association network, on harder copies of the footage: python -m benchmarks.stress_samot"""

from benchmarks.common import clip_sources, markdown
from mots.pipeline.scoring import combine
from mots.tuning.clips import Alteration, load_clip, score_clip

COPIES = {"a third of the frame rate": Alteration(frame_step=3), "half the size": Alteration(scale=0.5)}
TRACKERS = {"network": {"name": "samot"}, "IoU": {"name": "samot", "association": "iou"}}


def scores(alteration: Alteration) -> list[str]:
    by_clip = []
    for source in clip_sources("MOT17 SDP", alteration, only="*0[259]-SDP"):
        clip = load_clip(source, TRACKERS["network"])
        by_clip.append([score_clip(clip, tracker, "auto").tallies for tracker in TRACKERS.values()])
    totals = [combine(list(tallies))["pedestrian"].scores() for tallies in zip(*by_clip)]
    return [f"{own['IDF1']:.1f} ({own['IDSW']})" for own in totals]


if __name__ == "__main__":
    print(markdown(["IDF1 (switches)", *TRACKERS], [[name, *scores(own)] for name, own in COPIES.items()]))
