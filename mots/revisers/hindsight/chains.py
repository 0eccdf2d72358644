"""Strings joined pieces together, gives the chains their identities, and forgets what no longer matters."""

import numpy as np

from mots.jit import inner, kernel, leaf
from mots.ops.assignment import UNMATCHED
from mots.revisers.hindsight.motion import CONTEXT

QUIET_SECONDS = 0.5  # without a sighting, after which a short chain is taken to be over


@kernel
def string_together(
    sightings: np.ndarray, edges: np.ndarray, pieces_in_order: np.ndarray, next_piece: np.ndarray, first_unreleased: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of all chains, and edges between the chains. The pieces are given in the order of their starts.

    Marks the joins that become final because they lead into a frame before `first_unreleased`.
    """
    rows = np.empty(len(sightings), np.int64)
    chain_edges = np.zeros(len(edges), np.int64)
    chains = 0
    is_used = np.zeros(len(next_piece), np.bool_)
    for place, piece in enumerate(pieces_in_order):
        if is_used[piece]:
            continue
        count = chain_edges[chains]
        while piece != UNMATCHED:
            is_used[piece] = True
            for row in range(edges[piece], edges[piece + 1]):
                rows[count] = row
                count += 1
            end = sightings[edges[piece + 1] - 1]
            if end.is_continued:
                piece = _released_successor(sightings, edges, pieces_in_order[place:], is_used, end.identity)
            else:
                piece = next_piece[piece]
                end.is_continued = piece != UNMATCHED and sightings[edges[piece]].frame < first_unreleased
        chains += 1
        chain_edges[chains] = count
    return rows, chain_edges[: chains + 1]


@inner
def _released_successor(
    sightings: np.ndarray, edges: np.ndarray, pieces: np.ndarray, is_used: np.ndarray, identity: int
) -> int:
    for piece in pieces:
        if not is_used[piece] and sightings[edges[piece]].identity == identity:
            return piece
    return UNMATCHED


@leaf
def identify(
    sightings: np.ndarray,
    rows: np.ndarray,
    chain_edges: np.ndarray,
    first_unreleased: int,
    frames: np.ndarray,
    min_sightings: int,
    next_identity: int,
) -> tuple[int, int]:
    """Writes the identity into the rows that are being released, but for chains that came to nothing.

    Returns the next free identity and the number of such chains.
    """
    newest = frames[-1]
    dropped = 0
    for chain in range(len(chain_edges) - 1):
        members = rows[chain_edges[chain] : chain_edges[chain + 1]]
        first = sightings[members[0]]
        last = sightings[members[-1]]
        if first.frame >= first_unreleased:
            continue
        if not first.identity:
            is_over = newest.time - last.time > QUIET_SECONDS and newest.round > last.round
            if is_over and len(members) < min_sightings:
                dropped += last.frame < first_unreleased
                continue
            first.identity = next_identity
            first.born = first.time
            next_identity += 1
        for row in members:
            if sightings[row].frame < first_unreleased:
                sightings[row].identity = first.identity
                sightings[row].born = first.born
    return next_identity, dropped


@kernel
def forget(
    sightings: np.ndarray,
    edges: np.ndarray,
    may_return: np.ndarray,
    first_pending: int,
    now: float,
    memory: float,
    frames_dropped: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The sightings that later decisions may need, and the identities of which none is left.

    A released piece is kept for `memory` seconds, and beyond that while its track `may_return`.
    """
    kept = np.empty_like(sightings)
    count = 0
    ended = np.empty(len(edges), np.int64)
    endings = 0
    for piece in range(len(edges) - 1):
        end = sightings[edges[piece + 1] - 1]
        if now - end.time > memory and (end.is_continued or not may_return[piece]):
            ended[endings] = end.identity
            endings += end.identity > 0 and not end.is_continued
            continue
        for row in range(edges[piece], edges[piece + 1]):
            is_needed = min(end.time, now) - sightings[row].time <= CONTEXT
            is_last_released = row + 1 < edges[piece + 1] and sightings[row + 1].frame >= first_pending
            if sightings[row].frame >= first_pending or (sightings[row].identity and (is_needed or is_last_released)):
                kept[count] = sightings[row]
                kept[count].frame -= frames_dropped
                count += 1
    return kept[:count], ended[:endings]
