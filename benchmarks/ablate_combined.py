"""What each idea of tracker=combined is worth on each data set: python -m benchmarks.ablate_combined"""

from benchmarks.common import ROWS, clip_sources, markdown
from mots.pipeline.scoring import combine
from mots.trackers.combined.settings import CombinedSettings
from mots.tuning.alteration import Alteration
from mots.tuning.clips import run_trial

WITHOUT = {
    "camera motion": {"camera_motion": False},
    "adaptive noise": {"adaptation": 0.0},
    "adaptive smoothing": {"lag_response": 0.0},
    "vertical noise": {"vertical_noise": 1.0},
    "inherited speed": {"inheritance": 0.0},
    "margins": {"margin": 0.0},
    "height cue": {"height_weight": 0.0},
    "weak detections": {"min_confidence": CombinedSettings.birth_confidence},
    "score cue": {"confidence_change_penalty": 0.0},
    "track priorities": {"staleness_penalty": 0.0, "uncertainty_penalty": 0.0, "youth_penalty": 0.0},
    "exits": {"exit_seconds": 0.0},
    "second association": {"recovery_similarity": 1.0},
    "duplicate check": {"duplicate_overlap": 1.0},
    "hidden tracks": {"hidden_seconds": 0.0},
    "mask IoU": {"mask_weight": 0.0},
    "mask copies": {"mask_inside": 99.0},
}
THINNED = ("MOT17 YOLOX", "DanceTrack", "KITTI-MOTS")
COLUMNS = {row: clip_sources(row) for row in ROWS} | {
    f"{row} at 1/3 rate": clip_sources(row, Alteration(frame_step=3)) for row in THINNED
}


def scores(settings: dict) -> dict[str, float]:
    tallies = {
        row: combine([run_trial((clip, {"name": "combined"} | settings)).tallies for clip in clips])
        for row, clips in COLUMNS.items()
    }
    return {
        f"{row} {name}" if len(by_class) > 1 else row: tally.scores()["HOTA"]
        for row, by_class in tallies.items()
        for name, tally in by_class.items()
    }


if __name__ == "__main__":
    whole = scores({})
    rows = [
        [f"without {idea}", *(f"{score - whole[row]:+.1f}" for row, score in scores(off).items())]
        for idea, off in WITHOUT.items()
    ]
    print(markdown(["HOTA", *whole], [["the default", *(f"{score:.1f}" for score in whole.values())], *rows]))
