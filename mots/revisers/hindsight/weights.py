"""The weights of hindsight's two logistic models. `python -m benchmarks.fit_hindsight` fits and prints them."""

JOIN_WEIGHTS = {
    "constant": -0.31,
    "same_track": 1.89,
    "other_class": -0.59,
    "place_surprise": -0.88,
    "place_spread": -0.35,
    "turn_surprise": -0.21,
    "turn_spread": -0.19,
    "size_change": -1.45,
    "log_gap": -1.05,
    "start_length": 0.1,
    "end_returns": -1.15,
    "start_returned": -1.27,
    "same_track_surprise": 0.15,
    "same_track_gap": 0.54,
}
"""Of each cue in the log odds that two pieces are one object."""

SHOW_WEIGHTS = {
    "constant": (-0.04, 0.05, -0.17),
    "support_before": (1.67, 0.66, 0.71),
    "support_after": (1.72, 1.37, 0.84),
    "least_support": (-1.04, 0.03, -0.03),
    "lower_score": (0.21, 0.02, -0.04),
    "higher_score": (0.21, 0.18, -0.04),
    "claimed": (-0.18, -0.21, 0.0),
    "log_gap": (0.11, -0.03, 0.34),
    "expected_error": (0.0, -3.12, -7.81),
    "kink": (0.0, -0.7, 0.0),
    "tracker_shows": (0.0, 0.19, -0.17),
    "tracker_hides": (0.0, -0.51, 0.0),
    "growth": (0.0, -1.04, 0.0),
    "travel": (0.0, -0.27, 0.0),
    "overlap": (-1.26, -1.23, -0.89),
    "cover": (-0.37, -0.02, 0.26),
    "stronger_overlap": (1.02, 0.38, 1.36),
    "duplicate": (-1.43, 0.33, -1.15),
}
"""Of each cue in the log odds of a row's IoU: for a sighting, a row between two, and a row after the last."""
