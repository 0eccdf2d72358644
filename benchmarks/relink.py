"""What relinking gains, and how far its doubts take a reviewer: python -m benchmarks.relink [--review] [--fresh]"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from benchmarks.common import markdown
from benchmarks.relink_cases import (
    Case,
    cached,
    is_for_validation,
    objects_of,
    reported_cases,
    simulated_cases,
    street_cases,
    trained_cases,
)
from benchmarks.relink_reviewer import (
    Choice,
    Reviewer,
    changes_of_object,
    covered_changes,
    perfect_ids,
    review,
    with_ids,
)
from mots.evaluation import tally_sequence
from mots.evaluation.scores import combine
from mots.ops.overlap import box_iou
from mots.revisers import Step
from mots.revisers.relink import Doubt, DoubtQueue, RelinkSettings, mistakes_left
from mots.revisers.relink.evidence import Evidence
from mots.revisers.relink.networks import Networks, load_networks
from mots.revisers.relink.relinking import relink
from mots.revisers.relink.steps import HeldSteps
from mots.structures import Frame, Tracks, TrackTable

ANSWERS = (10, 30)


class Result(NamedTuple):
    case: Case
    table: TrackTable
    objects: np.ndarray
    evidence: Evidence

    @property
    def fps(self) -> float:
        return fps_of(self.case)


def fps_of(case: Case) -> float:
    return 1 / float(np.median(np.diff(case.moments["time"])))


def relinked(case: Case, networks: Networks, threshold: float, most: int | None = None) -> Result:
    result = relink(case.table, case.moments, case.views, networks, threshold, {None: most} if most else None)
    held = HeldSteps(_steps(case))
    if result.ids is not case.table.ids:
        held.rename(result.ids)
        held.fill_new_links(result.evidence, RelinkSettings().longest_fill)
    table = HeldSteps(held.release()).table()
    return Result(case, table, objects_of(table, case.truth), result.evidence)


def _steps(case: Case) -> Iterator[Step]:
    table = case.table
    columns = table.ids, table.boxes, table.attributes["score"], table.classes, table.attributes["detected"] - 1
    elapsed = np.diff(case.moments["time"], prepend=0)
    for (index, time, warp), seconds in zip(case.moments, elapsed):
        rows = table.rows_in(range(index, index + 1))
        yield Step(Frame(index, time), Tracks(*(column[rows] for column in columns)), seconds, warp)


def scores(cases: list[Case], tables: Iterable[TrackTable]) -> np.ndarray:
    """HOTA, IDF1 and the number of ids."""
    tables = list(tables)
    tallies = combine(tally_sequence(case.rules, case.truth, table, fps_of(case)) for case, table in zip(cases, tables))
    totals = reduce(add, tallies.values()).scores()
    return np.array([totals["HOTA"], totals["IDF1"], sum(len(np.unique(table.ids)) for table in tables)])


def score_table(rows: dict[str, list[Result]], networks: Networks, options: argparse.Namespace) -> str:
    lines = {}
    for row, results in rows.items():
        cases = [result.case for result in results]
        columns = {
            "online": [case.online for case in cases],
            "hindsight alone": [case.table for case in cases],
            "relinked": [result.table for result in results],
        }
        if options.objects:
            counts = [len(np.unique(case.truth.ids[case.truth.classes >= 0])) for case in cases]
            columns["with `objects`"] = [
                relinked(case, networks, options.threshold, most).table for case, most in zip(cases, counts)
            ]
        columns["perfect identities"] = [with_ids(case.table, perfect_ids(case.table, case.objects)) for case in cases]
        lines[row] = [scores(cases, tables) for tables in columns.values()]
    lines["mean"] = list(np.mean(list(lines.values()), axis=0))
    cells = [[row, *("{:.1f}; {:.1f} ({:.0f})".format(*values) for values in line)] for row, line in lines.items()]
    return markdown(["HOTA; IDF1 (ids)", *columns], cells)


def doubt_table(rows: dict[str, list[Result]], networks: Networks) -> str:
    lines = {}
    for row, results in rows.items():
        counts = []
        for result in results:
            doubts = DoubtQueue(result.table, result.evidence, networks).remaining()
            reviewer = Reviewer(result.table, result.objects, result.fps)
            mistakes = sum(reviewer.answer(doubt, result.table.ids).action != "right" for doubt in doubts)
            changes = changes_of_object(result.table, result.objects, result.fps)
            covered = covered_changes(changes, doubts, result.fps)
            counts.append([len(changes), covered, len(doubts), mistakes_left(doubts), mistakes])
        lines[row] = np.sum(counts, axis=0)
    lines["all"] = np.sum(list(lines.values()), axis=0)
    header = ["", "changes of object", "in the first 2k doubts", "doubts", "mistakes foretold", "mistakes among them"]
    return markdown(header, [[row, *(f"{value:.0f}" for value in line)] for row, line in lines.items()])


def by_overlap(table: TrackTable) -> Choice:
    """Asks first where two tracks overlap most."""
    overlaps: dict[str, float] = {}

    def overlap(doubt: Doubt) -> float:
        if doubt.key not in overlaps:
            shown = table.at(doubt.after)
            ours = shown.ids == doubt.id
            overlaps[doubt.key] = box_iou(shown.boxes[ours], shown.boxes[~ours]).max(initial=0)
        return overlaps[doubt.key]

    return lambda doubts: max(doubts, key=overlap)


def reviewed(result: Result, networks: Networks, order: str) -> list[TrackTable]:
    """The tracks after each number of ANSWERS. The plain orders draw on all questions, however unlikely."""
    random = np.random.default_rng(0)
    choices: dict[str, Choice] = {
        "ours": lambda doubts: doubts[0],
        "by overlap": by_overlap(result.table),
        "at random": lambda doubts: doubts[random.integers(len(doubts))],
    }
    floor = {} if order == "ours" else {"least_doubt": 0.0}
    queue = DoubtQueue(result.table, result.evidence, networks, **floor)  # type: ignore[arg-type]
    answers = review(queue, Reviewer(result.table, result.objects, result.fps), max(ANSWERS), choices[order])
    states = [result.table.ids, *(ids for _, ids in answers)]
    return [with_ids(result.table, states[min(count, len(states) - 1)]) for count in ANSWERS]


def review_table(rows: dict[str, list[Result]], networks: Networks, orders: list[str]) -> str:
    lines = {}
    for row, results in rows.items():
        cases = [result.case for result in results]
        columns = [[result.table for result in results]]
        for order in orders:
            columns += map(list, zip(*(reviewed(result, networks, order) for result in results)))
        columns.append([with_ids(result.table, perfect_ids(result.table, result.objects)) for result in results])
        lines[row] = [scores(cases, tables)[1] for tables in columns]
    lines["mean"] = list(np.mean(list(lines.values()), axis=0))
    header = [
        "IDF1",
        "no answer",
        *(f"{order}, {count}" for order in orders for count in ANSWERS),
        "perfect",
        "gap closed",
    ]
    cells = [
        [
            row,
            *(f"{value:.1f}" for value in line),
            f"{(line[len(ANSWERS)] - line[0]) / max(line[-1] - line[0], 1e-9):.0%}",
        ]
        for row, line in lines.items()
    ]
    return markdown(header, cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fresh", action="store_true", help="track the clips again")
    parser.add_argument("--validate", action="store_true", help="score what `relink_fit --validate` left out")
    parser.add_argument("--trained", action="store_true", help="with reviser.relink.looks=trained")
    parser.add_argument("--objects", action="store_true", help="also with the true number of objects")
    parser.add_argument(
        "--review", nargs="*", choices=["ours", "by overlap", "at random"], help="the orders; by default all"
    )
    parser.add_argument("--weights", default="shipped")
    parser.add_argument("--threshold", type=float, default=0.5)
    options = parser.parse_args()
    if options.validate:
        cases = list(
            filter(is_for_validation, cached(street_cases, options.fresh) + cached(simulated_cases, options.fresh))
        )
    else:
        cases = cached(trained_cases if options.trained else reported_cases, options.fresh)
    networks = load_networks(options.weights)
    rows = defaultdict(list)
    for case in cases:
        rows[case.row].append(relinked(case, networks, options.threshold))
    print(score_table(rows, networks, options), doubt_table(rows, networks), sep="\n\n")
    if options.review is not None:
        print(f"\n{review_table(rows, networks, options.review or ['ours', 'by overlap', 'at random'])}")


if __name__ == "__main__":
    main()
