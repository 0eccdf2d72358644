"""What the networks see of a link and of a track. Lengths are in sides of the box, and x and y are treated alike."""

import numpy as np

from mots.revisers.relink.candidates import FOLLOWED
from mots.revisers.relink.chains import Chains
from mots.revisers.relink.evidence import LOOK_MEMORIES, Evidence
from mots.revisers.relink.pieces import NONE, moved_points
from mots.revisers.relink.views import unit

MOTION_MEMORY = 0.4  # seconds of detections
TRAIT_MEMORY = 3.0
LONGEST = 20.0  # seconds; longer gaps and lives are alike to the networks, which saw few
NO_RIVAL = -8.0
VIDEO_CUES = 6  # the first of a link's, which are alike throughout a video
COMPARED_MEMORIES = ((0, 0), (1, 1), (2, 2), (0, 2), (2, 0))  # places in LOOK_MEMORIES, of the two sides
Columns = list[np.ndarray | float]


class Side:
    """What each piece's track has shown up to it, or if `is_ahead`, shows from it on."""

    def __init__(self, evidence: Evidence, chains: Chains, is_ahead: bool) -> None:
        pieces = evidence.pieces
        usual = evidence.usual
        self.box = np.ascontiguousarray(pieces["head" if is_ahead else "tail"])
        moves = np.column_stack([pieces["travel"], pieces["end"] - pieces["start"]])
        moves = chains.remembered(moves, pieces["seconds"], MOTION_MEMORY, is_ahead)[0]
        self.velocity = moves[:, :2] / (moves[:, 2:] + 0.02)
        names = ("log_width", "log_height", "score", "cover", "missed", "lookalike")
        traits = np.column_stack([pieces[name] for name in names])
        traits, seconds = chains.remembered(traits, pieces["seconds"], TRAIT_MEMORY, is_ahead)
        self.log_size = traits[:, :2]
        self.lookalike = _likeness(traits[:, -1], evidence)
        self.looks = []
        look_cues: Columns = []
        for memory in LOOK_MEMORIES:
            means, weights = chains.remembered(evidence.looks, pieces["clear_seconds"], memory, is_ahead)
            self.looks.append(unit(means))
            look_cues.append(np.log(weights + 0.03) * usual.has_looks)
        corner = np.array([usual.left, usual.top])
        far_corner = np.array([usual.right, usual.bottom])
        margins = np.minimum(self.box[:, :2] - corner, far_corner - self.box[:, :2]) / self.box[:, 2:] - 0.5
        self.cues = _matrix(
            [
                pieces["overlap"],
                pieces["cover"],
                pieces["score"],
                pieces["fullness"].clip(max=1.2),
                np.log(pieces["seconds"] + 0.05),
                _squashed(pieces["jerk"] * 10),
                _squashed(np.hypot(*self.velocity.T) / (np.sqrt(self.box[:, 2:].prod(axis=1)) * usual.speed)),
                _squashed(abs(np.log(self.box[:, 2:]) - self.log_size).sum(axis=1) * 5),
                np.log(margins.min(axis=1).clip(0, 3) + 0.1),
                np.log(seconds + 0.05),
                *traits[:, 2:5].T,
                self.lookalike,
                *look_cues,
                np.sqrt(_products(means, means)),
                _likeness(_products(self.looks[0], self.looks[2]), evidence),
            ]
        )


def link_cues(
    evidence: Evidence, chains: Chains, behind: Side, ahead: Side, earlier: np.ndarray, later: np.ndarray
) -> np.ndarray:
    is_linked = chains.after[earlier] == later
    ends = [looks[earlier] for looks in behind.looks]
    starts = [looks[later] for looks in ahead.looks]
    likenesses = [_likeness(_products(ends[one], starts[other]), evidence) for one, other in COMPARED_MEMORIES]
    lookalike = (behind.lookalike[earlier] + ahead.lookalike[later]) / 2
    columns: Columns = [
        *_video_cues(evidence),
        evidence.usual.has_looks,
        is_linked,
        evidence.pieces["number"][later] == evidence.pieces["number"][earlier] + 1,
        ~is_linked & (chains.after[earlier] != NONE),
        ~is_linked & (chains.before[later] != NONE),
        fits_in(evidence.pieces, chains, earlier, later),
        *_motion_cues(evidence, behind, ahead, earlier, later),
        *likenesses,
        likenesses[1] - lookalike,
        likenesses[2] - lookalike,
    ]
    return np.hstack([_matrix(columns), behind.cues[earlier], ahead.cues[later]])


def fits_in(pieces: np.ndarray, chains: Chains, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Whether the link makes one track of two: they follow one another, or one lies in a gap of the other."""
    first = pieces["first"]
    last = pieces["last"]
    resumes = chains.after[earlier]
    paused = chains.before[later]
    later_fits = (paused == NONE) & ((resumes == NONE) | (last[chains.tail[later]] < first[resumes]))
    earlier_fits = (resumes == NONE) & (last[paused] < first[chains.head[earlier]])
    return (later_fits | earlier_fits) & (last[earlier] < first[later])


def _motion_cues(evidence: Evidence, behind: Side, ahead: Side, earlier: np.ndarray, later: np.ndarray) -> Columns:
    pieces = evidence.pieces
    end = behind.box[earlier]
    start = ahead.box[later]
    gaps = (pieces["start"][later] - pieces["end"][earlier]).clip(0)
    frames = pieces["last"][earlier]
    stops = np.where(gaps <= FOLLOWED, pieces["first"][later], frames)
    step = start[:, :2] - moved_points(evidence.moments, frames, stops, end[:, :2].astype(float))
    sides = (end[:, 2:] + start[:, 2:]) / 2
    coasted = (2 * np.tanh(gaps / 2))[:, None]  # nothing keeps its course for long
    leaving = behind.velocity[earlier]
    arriving = ahead.velocity[later]

    def in_sides(offsets: np.ndarray) -> np.ndarray:
        return np.hypot(*(offsets / sides).T)

    miss = in_sides(step - coasted * (leaving + arriving) / 2)
    reach = evidence.usual.speed * gaps.clip(max=LONGEST) + 0.1
    size_changes = abs(np.log(start[:, 2:] / end[:, 2:]))
    lasting_changes = abs(ahead.log_size[later] - behind.log_size[earlier])
    return [
        np.log(gaps.clip(max=LONGEST) + 0.03),
        np.log((gaps / evidence.usual.interval).clip(1, 8)),
        _squashed(3 * in_sides(step)),
        _squashed(3 * in_sides(start[:, :2] - end[:, :2])),
        _squashed(3 * in_sides(step - coasted * leaving)),
        _squashed(3 * in_sides(step - coasted * arriving)),
        _squashed(10 * miss),
        _squashed(3 * miss / reach),
        _squashed(in_sides(arriving - leaving) / evidence.usual.speed),
        *(
            _squashed(10 * pick(changes, axis=1))
            for changes in (size_changes, lasting_changes)
            for pick in (np.min, np.max)
        ),
    ]


def _video_cues(evidence: Evidence) -> Columns:
    usual = evidence.usual
    contrast = usual.same - usual.different
    return [
        np.log(np.clip(usual.speed, 0.1, 5)),
        np.log(np.clip(usual.lifetime, 1, LONGEST)),
        usual.has_looks * contrast,
        (usual.same_later - usual.different) / contrast,
        min(usual.different_spread / contrast, 1),
        np.clip(usual.returns / contrast, -0.5, 0.5),
    ]


def rival_cues(chains: Chains, earlier: np.ndarray, later: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """How each link's log odds compare with those of the links that exclude it, and of the links around it."""
    count = len(chains.after)
    odds = odds.clip(NO_RIVAL, -NO_RIVAL)
    is_linked = chains.after[earlier] == later
    held = np.full(count + 1, NO_RIVAL)  # of the link from each piece; NONE names the spare last place
    held[earlier[is_linked]] = odds[is_linked]
    keys = earlier * count + later
    resumes = chains.after[earlier]
    paused = chains.before[later]
    counterparts = np.searchsorted(keys, paused * count + resumes).clip(max=len(keys) - 1)
    has_counterpart = ~is_linked & (earlier[counterparts] == paused) & (later[counterparts] == resumes)
    rivals = [_others_odds(piece, odds) for piece in (earlier, later)]
    columns: Columns = [
        odds,
        np.maximum(*rivals),
        np.minimum(*rivals),
        *(np.where(is_linked, NO_RIVAL, held[piece]) for piece in (earlier, paused)),
        np.where(has_counterpart, odds[counterparts], NO_RIVAL),
        held[chains.before[earlier]],
        held[later],
    ]
    return _matrix(columns) / 4


def _others_odds(pieces: np.ndarray, odds: np.ndarray) -> np.ndarray:
    """The log of the summed odds of the other links at the same piece."""
    weights = np.exp(odds.astype(float))
    return np.log((np.bincount(pieces, weights)[pieces] - weights).clip(np.exp(NO_RIVAL)))


def track_cues(evidence: Evidence, chains: Chains) -> np.ndarray:
    """A row for each of `chains.heads`."""
    pieces = evidence.pieces
    heads = chains.heads
    seconds = chains.totals(pieces["seconds"])[heads]
    log_sides = (pieces["log_width"] + pieces["log_height"]) / 2
    shapes = pieces["log_width"] - pieces["log_height"]

    def mean(values: np.ndarray) -> np.ndarray:
        return chains.totals(values * pieces["seconds"])[heads] / seconds

    lives = pieces["end"][chains.tail[heads]] - pieces["start"][heads] + evidence.usual.interval
    return _matrix(
        [
            np.log(seconds.clip(max=LONGEST)),
            (seconds / lives).clip(max=1),
            *(mean(pieces[name]) for name in ("score", "cover", "overlap", "missed")),
            mean(_squashed(pieces["jerk"] * 10)),
            mean(_squashed(np.hypot(*pieces["travel"].T) / (np.exp(log_sides) * evidence.usual.speed) * 4)),
            (mean(log_sides) - np.median(log_sides)).clip(-2, 2),
            abs(mean(shapes) - np.median(shapes)).clip(max=1),
            np.log(np.clip(evidence.usual.lifetime, 1, LONGEST)),
        ]
    )


def _likeness(cosines: np.ndarray, evidence: Evidence) -> np.ndarray:
    """0 for what is usual between two objects of this video, and 1 for what is usual within one."""
    usual = evidence.usual
    return ((cosines - usual.different) / (usual.same - usual.different)).clip(-1, 2)


def _products(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", ours, theirs)


def _squashed(values: np.ndarray) -> np.ndarray:
    return np.log1p(np.nan_to_num(values, nan=100).clip(max=100))


def _matrix(columns: Columns) -> np.ndarray:
    matrix = np.empty((len(columns), max(map(np.size, columns))), np.float32)
    for row, column in zip(matrix, columns):
        row[:] = column
    return np.ascontiguousarray(matrix.T)
