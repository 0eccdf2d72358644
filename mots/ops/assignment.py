"""The one assignment routine: a dense solver, and the gated form that trackers call."""

from typing import NamedTuple

import numpy as np

from mots.jit import inner, inner_kernel, kernel
from mots.ops.overlap import group_by

UNMATCHED = -1


class _Solver(NamedTuple):
    row_price: np.ndarray
    column_price: np.ndarray
    distance: np.ndarray
    reached_from: np.ndarray
    column_of: np.ndarray
    row_of: np.ndarray
    columns: np.ndarray
    """Unvisited columns first, visited ones behind them."""


@inner
def _shortest_path(costs: np.ndarray, solver: _Solver, row: int) -> int:
    """Searches from `row` to a free column, which ends up at the returned place in `solver.columns`."""
    columns = solver.columns
    distance = solver.distance
    unvisited = costs.shape[1]
    reach = 0.0
    for place in range(unvisited):
        columns[place] = unvisited - 1 - place
        distance[place] = np.inf
    while row != UNMATCHED:
        nearest = 0
        lowest = np.inf
        for place in range(unvisited):
            column = columns[place]
            through_row = reach + costs[row, column] - solver.row_price[row] - solver.column_price[column]
            if through_row < distance[column]:
                distance[column] = through_row
                solver.reached_from[column] = row
            if distance[column] < lowest or (distance[column] == lowest and solver.row_of[column] == UNMATCHED):
                nearest = place
                lowest = distance[column]
        unvisited -= 1
        columns[nearest], columns[unvisited] = columns[unvisited], columns[nearest]
        row = solver.row_of[columns[unvisited]]
        reach = lowest
    return unvisited


@inner
def _add_row(costs: np.ndarray, solver: _Solver, new_row: int) -> None:
    """Matches one more row: updates the prices, then lets each row on the shortest path take the next column."""
    end = _shortest_path(costs, solver, new_row)
    column = solver.columns[end]
    reach = solver.distance[column]
    solver.row_price[new_row] += reach
    for visited in solver.columns[end + 1 :]:
        solver.row_price[solver.row_of[visited]] += reach - solver.distance[visited]
        solver.column_price[visited] -= reach - solver.distance[visited]
    while column != UNMATCHED:
        row = solver.reached_from[column]
        solver.row_of[column] = row
        given_up = solver.column_of[row]
        solver.column_of[row] = column
        column = given_up


@kernel
def solve(gains: np.ndarray) -> np.ndarray:
    """The column of each row in the full assignment with the largest sum; all gains must be finite.

    Shortest augmenting paths (Crouse 2016). Ties fall as they do in SciPy, which the official scores depend on.
    """
    flipped = gains.shape[0] > gains.shape[1]
    rows = min(gains.shape[0], gains.shape[1])
    columns = max(gains.shape[0], gains.shape[1])
    costs = np.empty((rows, columns))
    for row in range(rows):
        for column in range(columns):
            costs[row, column] = -(gains[column, row] if flipped else gains[row, column])
    reals = np.zeros((3, columns))  # two allocations serve the seven arrays
    indices = np.full((4, columns), UNMATCHED)
    solver = _Solver(reals[0], reals[1], reals[2], indices[0], indices[1], indices[2], indices[3])
    for row in range(rows):
        _add_row(costs, solver, row)
    return solver.row_of if flipped else solver.column_of[:rows]


@inner
def _root(parents: np.ndarray, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def components(firsts: np.ndarray, seconds: np.ndarray, nodes: int) -> np.ndarray:
    """For each node, the lowest node that the edges (firsts[k], seconds[k]) connect it to."""
    parents = np.arange(nodes)
    for edge in range(len(firsts)):
        first_root = _root(parents, firsts[edge])
        second_root = _root(parents, seconds[edge])
        parents[max(first_root, second_root)] = min(first_root, second_root)
    for node in range(nodes):
        parents[node] = _root(parents, node)
    return parents


@inner_kernel
def _contested_pairs(
    rows: np.ndarray, columns: np.ndarray, gains: np.ndarray, column_of: np.ndarray, column_count: int
) -> np.ndarray:
    """Settles each pair that gains more than its best rivals for the row and the column together; lists the rest."""
    row_count = len(column_of)
    best = np.zeros(row_count + column_count)
    second = np.zeros(row_count + column_count)
    for pair in range(len(gains)):
        for node in (rows[pair], row_count + columns[pair]):
            second[node] = max(second[node], min(best[node], gains[pair]))
            best[node] = max(best[node], gains[pair])
    taken = np.zeros(column_count, np.bool_)
    contested = np.empty(len(gains), np.int64)
    count = 0
    for pair in range(len(gains)):
        row = rows[pair]
        node = row_count + columns[pair]
        if gains[pair] > second[row] + second[node]:
            column_of[row] = columns[pair]
            taken[columns[pair]] = True
    for pair in range(len(gains)):
        contested[count] = pair
        count += (gains[pair] > 0) & (column_of[rows[pair]] == UNMATCHED) & (not taken[columns[pair]])
    return contested[:count]


@inner_kernel
def _solve_component(
    pairs: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    gains: np.ndarray,
    place: np.ndarray,
    column_of: np.ndarray,
) -> None:
    """Solves connected pairs as one dense matrix. `place` gets each row's, and then each column's, place in it."""
    first_column = len(column_of)
    height = 0
    width = 0
    for pair in pairs:
        if place[rows[pair]] == UNMATCHED:
            place[rows[pair]] = height
            height += 1
        if place[first_column + columns[pair]] == UNMATCHED:
            place[first_column + columns[pair]] = width
            width += 1
    dense = np.zeros((height, width))
    for pair in pairs:
        dense[place[rows[pair]], place[first_column + columns[pair]]] = gains[pair]
    chosen = solve(dense)
    for pair in pairs:
        if chosen[place[rows[pair]]] == place[first_column + columns[pair]]:
            column_of[rows[pair]] = columns[pair]


@kernel
def assign(rows: np.ndarray, columns: np.ndarray, gains: np.ndarray, row_count: int, column_count: int) -> np.ndarray:
    """The column of each row, or UNMATCHED, for the largest sum of gains.

    Only the listed pairs may match, and of those only the ones with a positive gain. No pair may be listed twice.
    """
    column_of = np.full(row_count, UNMATCHED)
    nodes = row_count + column_count
    contested = _contested_pairs(rows, columns, gains, column_of, column_count)
    if len(contested) == 0:
        return column_of
    ends = np.empty((2, len(contested)), np.int64)
    for edge, pair in enumerate(contested):
        ends[0, edge] = rows[pair]
        ends[1, edge] = row_count + columns[pair]
    component = components(ends[0], ends[1], nodes)
    place = np.full(nodes, UNMATCHED)
    for edge in range(len(contested)):
        ends[0, edge] = component[ends[0, edge]]
    order, firsts = group_by(ends[0], row_count)
    for edge in range(len(order)):
        order[edge] = contested[order[edge]]
    for root in range(row_count):
        if firsts[root] < firsts[root + 1]:
            _solve_component(order[firsts[root] : firsts[root + 1]], rows, columns, gains, place, column_of)
    return column_of


def match(gains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`assign` on a matrix. Returns the matched rows and their columns."""
    rows, columns = (np.ascontiguousarray(index) for index in np.nonzero(gains > 0))
    column_of = assign(rows, columns, gains[rows, columns].astype(float), *gains.shape)
    matched = np.flatnonzero(column_of != UNMATCHED)
    return matched, column_of[matched]
