"""What the compiled step works on. Times are in seconds, and errors in box sizes."""

from typing import NamedTuple

import numpy as np

from mots.ops.box_filter import BOX_FILTER
from mots.trackers.calibration import SPREAD
from mots.trackers.learned.kernels.geometry import BOX, Box

ROUNDING = 1e-6  # seconds; so that a sum of frames that equals a limit never passes it by chance
CONFIDENCE_BINS = 5
FIRST_ERROR = 0.08
FIRST_DRIFT = 0.8  # box sizes a second
DIRECTIONS = 16  # that the lens damps
SIMILARITY_BINS = 17
MEMORIES = 3
RECENT, LASTING, EARLIER = range(MEMORIES)
"""A track's means of its embeddings: over a few frames, over a second of clear views, and that one a while ago."""


class Guesses(NamedTuple):
    """Where a track may be now."""

    last: Box
    calm: Box
    steady: Box
    agile: Box
    drawn: Box


GUESSES = len(Guesses._fields)
LAST, CALM, STEADY, AGILE, DRAWN = range(GUESSES)

ERRORS = np.dtype(
    [
        ("centre", float, GUESSES),  # each guess's recent mean squared error
        ("size", float, GUESSES),
        ("expected", BOX),  # the recent mean absolute error of their blend
        ("edges", BOX),  # the same for its left, top, right and bottom edge
        ("lag", float),  # how alike successive errors are, from -1 (a noisy detector) to 1 (a filter that lags)
    ],
    align=True,
)
POINT = np.dtype([(name, float) for name in ("x", "y", "velocity_x", "velocity_y")], align=True)
TRACK = np.dtype(
    [
        ("key", np.int64),  # counts births; a track has it before it has an id
        ("id", np.int64),
        ("row", np.int64),  # this frame's detection
        ("hits", np.int64),
        ("is_shown", np.int64),
        ("is_erratic", np.int64),  # whether it changed its course, when it was last clear of the border
        ("birth_bin", np.int64),
        ("class_", np.int64),
        ("class_votes", float),
        ("second_class", np.int64),
        ("second_class_votes", float),
        ("age", float),
        ("seen", float),
        ("unseen", float),  # since the last detection, up to this frame
        ("missed", float),  # the same, up to the frame before
        ("excused", float),  # the part of `unseen` before the detector first had a chance to miss it
        ("exit_in", float),  # from the last detection until it is out of the image, if it is on its way out
        ("hit_rate", float),
        ("score", float),  # of the last detection, as the detector gave it
        ("confidence", float),
        ("mean_confidence", float),
        ("top_confidence", float),
        ("match", float),  # the probability of this frame's pair; for a lost track, of its best one
        ("mean_match", float),
        ("rival", float),  # the probability that this frame's detection is a lost track's with an id
        ("mean_rival", float),
        ("similarity", float),
        ("presence", float),  # the IoU that its drawn box is expected to have
        ("mean_presence", float),
        ("doubt", float),  # the mean of what its detections are expected to lack in IoU
        ("cover", float),
        ("has_embedding", np.int64),
        ("calm", BOX_FILTER),
        ("steady", BOX_FILTER),
        ("agile", BOX_FILTER),
        ("last", BOX),  # the last detection, moved with the camera since
        ("drawn", BOX),
        ("expected", BOX),
        ("velocity_x", float),
        ("velocity_y", float),
        ("last_error", BOX),
        ("errors", ERRORS),
        ("course", BOX),  # the whole object, hidden parts too, on a steady course
        ("course_velocity_x", float),
        ("course_velocity_y", float),
        ("origin", POINT),  # of its first detection, moved with the camera since
        ("travel", float),  # the farthest that it has been from there
        ("probe", POINT),
        ("probe_age", float),
        ("drift", float),  # how fast it leaves a steady course
        ("held", float),  # for how long the frames have only repeated its detection
        ("repeats", np.int64),
        ("is_gone", np.int64),  # whether a cut has taken it out of the picture
        ("open_time", float),  # for how long it has been missing with nothing in front of it
        ("parting_cover", float),  # at its last detection
        ("mean_odds", float),
        ("peak_score", float),
        ("is_established", np.int64),  # whether it has been plainly there for a while
        ("look_weight", float),
        ("earlier_age", float),  # when its EARLIER memory was taken
        ("own_similarity", float),  # the usual one between that and its detections, through the lens
    ],
    align=True,
)
LENS_SUMS = np.dtype(
    [
        ("views", float),  # in the mean
        ("changes", np.int64),
        ("weight", float),  # of the changes in the sums
        ("damping", float, DIRECTIONS),
        ("same", SPREAD),  # of the similarities through the lens
        ("different", SPREAD),
        ("same_counts", float, SIMILARITY_BINS),
        ("different_counts", float, SIMILARITY_BINS),
        ("steadiness", SPREAD),  # as `same`, without the lens
    ],
    align=True,
)
SCENE = np.dtype(
    [
        ("tracks", np.int64),
        ("births", np.int64),
        ("next_id", np.int64),
        ("frames", np.int64),  # that had detections
        ("matches", np.int64),
        ("width", float),
        ("height", float),
        ("longest_dropout", float),
        ("elapsed", float),
        ("skipped", float),  # the part of it in which the detector did not run
        ("is_blank", np.int64),  # whether this frame has no detection at all
        ("top_score", float),
        ("lowest_score", float),
        ("is_graded", np.int64),  # whether any score other than 0 and 1 was seen
        ("typical_size", float),
        ("hit_rate", float),
        ("return_rate", float),  # the share of lost tracks that came back
        ("survival", float, CONFIDENCE_BINS),  # the share of new tracks that got an id and lasted, by confidence
        ("shift_x", float),  # how far this frame's detections all lie from where they were expected
        ("shift_y", float),
        ("errors", ERRORS),
        ("same", SPREAD),  # of the similarity of a track's embedding to its own detections'
        ("different", SPREAD),
        ("has_masks", np.int64),  # whether the detector gave this frame's
        ("last_best", float),  # the scores of the last frame that had any
        ("last_lowest", float),
        ("best_score", float),  # as `top_score`, over many minutes
        ("top_odds", float),
        ("digest", float),  # of the last frame's detections
        ("standing", float),  # for how long they have not changed
        ("drift", float),
        ("probes", np.int64),
        ("age", float),
        ("track_seconds", float),  # lately
        ("newcomers", float),  # the ids given in that time, away from the border
        ("awaits_leavers", np.int64),  # whether embeddings would know a track that left the picture
        ("ranks_through_lens", np.int64),
        ("lens", LENS_SUMS),
    ],
    align=True,
)
SIGHTING = np.dtype(
    [
        ("box", BOX),
        ("class_", np.int64),
        ("is_weak", np.int64),  # below min_confidence, so that no track takes it
        ("given_score", float),
        ("score", float),  # from 0 to 1
        ("confidence", float),  # the score beside the detector's best recent ones
        ("odds", float),  # the logit of the score
        ("stronger_overlap", float),  # the largest IoU with a better detection of its class
        ("stranger_overlap", float),  # and of another class
        ("weaker_overlap", float),
        ("inside", float),  # the largest share of it that lies in a better detection
        ("has_mask", float),
        ("mask_inside", float),  # the share of its mask that lies in better ones
        ("mask_fill", float),  # the share of its box that its mask fills
    ],
    align=True,
)
PAIR = np.dtype(
    [
        ("track", np.int64),
        ("row", np.int64),
        ("overlap", float),
        ("remoteness", float),
        ("similarity", float),
        ("mask_bonus", float),  # by how much the masks overlap better than their boxes do
        ("probability", float),
        ("is_early", np.int64),  # a doubtful return, which must first show which way it moves
    ],
    align=True,
)


def new_scene(longest_dropout: float) -> np.ndarray:
    scene = np.zeros(1, SCENE)
    scene["next_id"] = 1
    scene["longest_dropout"] = longest_dropout
    scene["drift"] = FIRST_DRIFT
    scene["hit_rate"] = 0.9
    scene["return_rate"] = 0.5
    scene["survival"] = 0.5
    scene["errors"]["centre"] = FIRST_ERROR**2
    scene["errors"]["size"] = FIRST_ERROR**2
    scene["errors"]["expected"] = (FIRST_ERROR,) * 4
    scene["errors"]["edges"] = (FIRST_ERROR,) * 4
    scene["same"] = (0.8, 0.1, 0)
    scene["different"] = (0.3, 0.15, 0)
    return scene
