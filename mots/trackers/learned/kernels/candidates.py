"""Which detections a track might take, and which pairs are too clear to need the network."""

import numpy as np

from mots.jit import formula, inner_kernel
from mots.ops.assignment import UNMATCHED
from mots.ops.kalman import Record
from mots.ops.network import dot
from mots.ops.overlap import touching_pairs
from mots.trackers import calibration
from mots.trackers.learned.kernels import appearance, looks
from mots.trackers.learned.kernels.geometry import Box, area, distance, iou, length, load, offset, shared_area
from mots.trackers.learned.kernels.motion import guesses_of, speed_of, usual_error
from mots.trackers.learned.kernels.records import PAIR

MOST_CANDIDATES = 4
WIDEST_REACH = 6.0  # box sizes, like the next two
FIRST_REACH = 4.5
EMBEDDING_REACH = 6.0
LARGEST_SIZE_CHANGE = 2.0  # as an `offset`, of both sides together; one side can change a lot at the border
ON_COURSE = 2.0  # the remoteness of a detection that lies where a lost track's whole object should be
CLEAR_OVERLAP = 0.7
HOPELESS_OVERLAP = 0.22  # beside a followed track's pair of CLEAR_OVERLAP
CLEAR_LEAD = 0.4  # in IoU, over every other pair of the track or the detection
SHIFT_ROUNDS = 3


@inner_kernel
def propose(
    tracks: np.ndarray, scene: Record, sightings: np.ndarray, vectors: tuple[np.ndarray, np.ndarray], settings: Record
) -> np.ndarray:
    """Each track's nearest detections within its reach, in the order of the tracks."""
    gallery, embeddings = vectors
    regions = np.empty((len(tracks), 4))
    for index in range(len(tracks)):
        _write_region(tracks[index], _reach(tracks[index], scene, embeddings.shape[1] > 0), regions, index)
    centres = np.empty((len(sightings), 4))
    rows = np.empty(len(sightings), np.int64)
    count = 0
    for row in range(len(sightings)):
        rows[count] = row
        centres[count, 0] = sightings[row].box.x
        centres[count, 2] = sightings[row].box.x
        centres[count, 1] = sightings[row].box.y
        centres[count, 3] = sightings[row].box.y
        count += not sightings[row].is_weak
    near_tracks, near_rows = touching_pairs(regions, centres[:count])
    pairs = np.zeros(min(len(near_rows), MOST_CANDIDATES * len(tracks)), PAIR)
    first = 0
    count = 0
    for near in range(len(near_rows)):
        index = near_tracks[near]
        row = rows[near_rows[near]]
        if near and index != near_tracks[near - 1]:
            first = count
        track = tracks[index]
        box = load(sightings[row].box)
        remoteness = _remoteness(track, box)
        if remoteness == np.inf or not _may_take(track, sightings[row], scene, settings):
            continue
        similarity = 0.0
        if embeddings.shape[1] and track.has_embedding:
            similarity = dot(gallery[index], embeddings[row])
            remoteness += _unlikeness(scene, similarity)
        place = count
        if count - first < MOST_CANDIDATES:
            count += 1
        else:
            place = _remotest(pairs, first, count)
            if pairs[place].remoteness <= remoteness:
                continue
        pair = pairs[place]
        pair.track = index
        pair.row = row
        pair.remoteness = remoteness
        pair.similarity = similarity
        pair.overlap = iou(load(track.expected), box)
    return pairs[:count]


@formula
def _unlikeness(scene: Record, similarity: float) -> float:
    """In box sizes: by how much looks put a detection behind the other candidates."""
    spreads = scene.lens
    same, different = (spreads.same, spreads.different) if scene.ranks_through_lens else (scene.same, scene.different)
    clarity = looks.clarity(spreads) if scene.ranks_through_lens else appearance.clarity(scene)
    resemblance = calibration.resemblance(same, different, similarity, appearance.SMALLEST_DEVIATION)
    return (1 - min(max(resemblance, 0.0), 1.0)) * min(max(clarity, 0.0), EMBEDDING_REACH)


@formula
def _may_take(track: Record, sighting: Record, scene: Record, settings: Record) -> bool:
    """After a long stretch without frames, old tracks must not claim whatever now stands in their place."""
    is_stale = track.unseen - track.excused > settings.max_lost + scene.longest_dropout
    return not (is_stale or track.is_gone) and (sighting.class_ == track.class_ or not settings.strict_classes)


@formula
def _reach(track: Record, scene: Record, has_embeddings: bool) -> float:
    """In box sizes."""
    error = usual_error(track.errors.expected, scene.errors.expected)
    reach = 0.45 + 5 * length(error.x, error.y) + speed_of(track) * min(track.unseen, 1.0) / 2
    reach += min(track.unseen, 1.0) * (1.2 + 6 * length(error.x, error.y))
    if track.hits < 3:
        reach += FIRST_REACH * track.top_confidence**2 / track.hits**2
    if has_embeddings and track.missed > 0:
        return EMBEDDING_REACH
    return min(reach, WIDEST_REACH)


@formula
def _write_region(track: Record, reach: float, regions: np.ndarray, index: int) -> None:
    size = np.sqrt(area(load(track.expected)))
    across = reach * max(size, track.expected.width / 2)  # a rod is unsure along its length
    down = reach * max(size, track.expected.height / 2)
    regions[index, 0] = min(track.expected.x, track.last.x, track.calm.x.value) - across
    regions[index, 1] = min(track.expected.y, track.last.y, track.calm.y.value) - down
    regions[index, 2] = max(track.expected.x, track.last.x, track.calm.x.value) + across
    regions[index, 3] = max(track.expected.y, track.last.y, track.calm.y.value) + down
    if track.missed > 0:
        course = track.course
        regions[index, 0] = min(regions[index, 0], course.x - course.width)
        regions[index, 1] = min(regions[index, 1], course.y - course.height)
        regions[index, 2] = max(regions[index, 2], course.x + course.width)
        regions[index, 3] = max(regions[index, 3], course.y + course.height)


@formula
def _remoteness(track: Record, box: Box) -> float:
    """Ranks a track's candidates; infinite for a box that is none."""
    expected = load(track.expected)
    change = offset(expected, box)
    if abs(change.width) + abs(change.height) > LARGEST_SIZE_CHANGE:
        return np.inf
    guesses = guesses_of(track)
    from_expected = length(change.x, change.y)
    nearest = min(from_expected, distance(guesses.last, box), distance(guesses.calm, box))
    remoteness = (nearest + from_expected) / 2 + abs(change.width) + abs(change.height)
    if track.missed > 0 and shared_area(load(track.course), box) > area(box) / 2:
        return min(remoteness, ON_COURSE)
    return remoteness


@formula
def _remotest(pairs: np.ndarray, first: int, end: int) -> int:
    remotest = first
    for place in range(first + 1, end):
        if pairs[place].remoteness > pairs[remotest].remoteness:
            remotest = place
    return remotest


@inner_kernel
def estimate_shift(tracks: np.ndarray, scene: Record, sightings: np.ndarray, pairs: np.ndarray) -> None:
    """The step that leads most tracks to their nearest detection, shrunk to nothing where they disagree."""
    nearest = np.full(len(tracks), UNMATCHED)
    for place in range(len(pairs)):
        known = nearest[pairs[place].track]
        if known == UNMATCHED or pairs[place].remoteness < pairs[known].remoteness:
            nearest[pairs[place].track] = place
    steps_x = np.empty(len(tracks))
    steps_y = np.empty(len(tracks))
    count = 0
    for index in range(len(tracks)):
        track = tracks[index]
        if nearest[index] != UNMATCHED and track.is_shown and track.missed == 0:
            box = sightings[pairs[nearest[index]].row].box
            steps_x[count] = box.x - track.expected.x
            steps_y[count] = box.y - track.expected.y
            count += 1
    scene.shift_x = 0.0
    scene.shift_y = 0.0
    if count >= 3:
        scene.shift_x, scene.shift_y = _consensus(steps_x[:count], steps_y[:count], 0.01 * scene.typical_size)


@formula
def _consensus(xs: np.ndarray, ys: np.ndarray, least_distance: float) -> tuple[float, float]:
    """The geometric median, by Weiszfeld's iteration."""
    x = 0.0
    y = 0.0
    spread = 0.0
    for _ in range(SHIFT_ROUNDS):
        sum_x = 0.0
        sum_y = 0.0
        total = 0.0
        for place in range(len(xs)):
            weight = 1 / (length(xs[place] - x, ys[place] - y) + least_distance)
            sum_x += weight * xs[place]
            sum_y += weight * ys[place]
            total += weight
        x = sum_x / total
        y = sum_y / total
        spread = len(xs) / total
    share = (x * x + y * y) / (x * x + y * y + 4 * spread**2 / (len(xs) - 2))
    return share * x, share * y


@inner_kernel
def settle_clear(tracks: np.ndarray, sightings: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """Gives a followed track the detection that fits it far better than anything else does. Returns the open pairs."""
    rows_from = len(tracks)
    second_best = np.zeros(len(tracks) + len(sightings))
    best = np.zeros(len(tracks) + len(sightings))
    for pair in pairs:
        for side in (pair.track, rows_from + pair.row):
            second_best[side] = max(second_best[side], min(best[side], pair.overlap))
            best[side] = max(best[side], pair.overlap)
    is_taken = np.zeros(len(sightings), np.bool_)
    has_good_pair = np.zeros(len(tracks) + len(sightings), np.bool_)
    for pair in pairs:
        track = tracks[pair.track]
        lead = pair.overlap - max(second_best[pair.track], second_best[rows_from + pair.row])
        is_followed = track.is_shown and track.missed == 0 and track.class_ == sightings[pair.row].class_
        if is_followed and pair.overlap > CLEAR_OVERLAP:
            has_good_pair[pair.track] = True
            has_good_pair[rows_from + pair.row] = True
            if lead > CLEAR_LEAD:
                track.row = pair.row
                track.match = 1.0
                is_taken[pair.row] = True
    count = 0
    for place in range(len(pairs)):
        pair = pairs[place]
        is_outdone = has_good_pair[pair.track] or has_good_pair[rows_from + pair.row]
        is_hopeless = is_outdone and pair.overlap < HOPELESS_OVERLAP
        if tracks[pair.track].row == UNMATCHED and not is_taken[pair.row] and not is_hopeless:
            pairs[count] = pair
            count += 1
    return pairs[:count]
