"""Sums that add up over sequences, and the scores that follow from them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mots.evaluation.clear import Matches, clear_matches, clear_sums
from mots.evaluation.hota import hota_sums
from mots.evaluation.identities import Identities, identity_sums
from mots.evaluation.rules import Rules, Scored, apply_rules
from mots.structures import TrackTable
from mots.structures.classes import class_name


@dataclass(frozen=True)
class Tally:
    sums: dict[str, Any]
    on_masks: bool

    def __add__(self, other: "Tally") -> "Tally":
        return Tally({name: value + other.sums[name] for name, value in self.sums.items()}, self.on_masks)

    def curves(self) -> dict[str, np.ndarray]:
        """HOTA and its parts at each IoU threshold, from 0 to 1."""
        sums, matches = self.sums, self.sums["hota_matches"]
        detection = _ratio(matches, sums["true"] + sums["found"] - matches)
        association = _ratio(sums["association"], matches)
        return {
            "HOTA": np.sqrt(detection * association),
            "DetA": detection,
            "AssA": association,
            "DetRe": _ratio(matches, sums["true"]),
            "DetPr": _ratio(matches, sums["found"]),
            "AssRe": _ratio(sums["association_recall"], matches),
            "AssPr": _ratio(sums["association_precision"], matches),
            "LocA": np.where(matches > 0, _ratio(sums["hota_iou"], matches), 1),
        }

    def scores(self, *, one_sequence: bool = False) -> dict[str, float]:
        """Scores in percent, and counts."""
        sums, true, found = self.sums, self.sums["true"], self.sums["found"]
        errors = found - sums["TP"] + sums["IDSW"]
        has_accuracy = true > 0 or not one_sequence  # officially 0 there, though its false positives count in totals
        said_recall, said_precision = _ratio(sums["said_recall"], true), _ratio(sums["said_precision"], found)
        shares = {name: curve.mean() for name, curve in self.curves().items()} | {
            "MOTA": _ratio(sums["TP"] - errors, true) * has_accuracy,
            "MOTP": _ratio(sums["iou"], sums["TP"]),
            "IDF1": _ratio(sums["IDTP"], (true + found) / 2),
            "IDR": _ratio(sums["IDTP"], true),
            "IDP": _ratio(sums["IDTP"], found),
            "SAIDF": 2 * said_recall * said_precision / ((said_recall + said_precision) or 1),
            "SAIDR": said_recall,
            "SAIDP": said_precision,
        }
        if self.on_masks:
            soft = _ratio(sums["iou"] - errors, true) * has_accuracy
            shares |= {"sMOTSA": soft, "MOTSA": shares["MOTA"], "MOTSP": shares["MOTP"]}
        counts = {name: sums[name] for name in ("IDSW", "TP", "Frag", "MT", "PT", "ML", "IDTP")}
        counts |= {"FP": found - sums["TP"], "FN": true - sums["TP"]}
        counts |= {"IDFP": found - sums["IDTP"], "IDFN": true - sums["IDTP"]}
        return {name: 100 * float(share) for name, share in shares.items()} | {n: int(c) for n, c in counts.items()}


def _ratio(numerator: Any, denominator: Any) -> Any:
    return numerator / np.maximum(denominator, 1)


def tally_class(scored: Scored, truth: TrackTable, found: TrackTable, on_masks: bool) -> tuple[Tally, Matches]:
    true, own = Identities.from_ids(truth.ids[scored.true_rows]), Identities.from_ids(found.ids[scored.found_rows])
    matches = clear_matches(scored.comparison, true.of_row, own.of_row, len(true.lengths))
    sums = {
        "true": len(true.of_row),
        "found": len(own.of_row),
        **hota_sums(scored.comparison, true, own),
        **clear_sums(matches, true),
        **identity_sums(scored.comparison, true, own, matches.found_row),
    }
    return Tally(sums, on_masks), matches


def tally_sequence(rules: Rules, truth: TrackTable, found: TrackTable) -> dict[str, Tally]:
    """By class name."""
    return {
        class_name(class_): tally_class(scored, truth, found, rules.masks)[0]
        for class_, scored in apply_rules(rules, truth, found).items()
    }
