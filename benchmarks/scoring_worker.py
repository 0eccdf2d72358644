"""Scores files with motrics, in the peers' environment. Prints the processor time and each sequence's HOTA."""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

import motrics


def on_boxes(true_ids: Any, true_boxes: Any, found_ids: Any, found_boxes: Any) -> float:
    """HOTA, CLEAR and the identity measures in one call, which is its quickest way."""
    result = motrics.evaluate(
        motrics.Frames(ids=true_ids, boxes=true_boxes), motrics.Frames(ids=found_ids, boxes=found_boxes)
    )
    return result.hota.hota


def on_similarities(*arguments: Any) -> float:
    motrics.compute_clear_from_similarity(*arguments)
    motrics.compute_identity_from_similarity(*arguments)
    return motrics.compute_hota_from_similarity(*arguments).hota


def hota_by_class(rules: str, classes: list[str], truth_path: str, results_path: str) -> Iterator[float]:
    if rules == "mot17":
        truth = motrics.load_motchallenge_gt(truth_path)
        yield on_boxes(*motrics.preprocess_motchallenge(truth, motrics.load_motchallenge(results_path)))
        return
    truth, regions = getattr(motrics, f"load_{rules}_gt")(truth_path)
    found = getattr(motrics, f"load_{rules}")(results_path)
    measure = on_similarities if rules == "kitti_mots" else on_boxes
    for name in classes:
        yield measure(*getattr(motrics, f"preprocess_{rules}")(truth, found, name, ignore_regions=regions))


def main() -> None:
    request = json.loads(sys.argv[1])
    start = time.process_time()
    scores = [list(hota_by_class(request["rules"], request["classes"], *paths)) for paths in request["files"]]
    print(json.dumps({"seconds": time.process_time() - start, "HOTA": scores}))


if __name__ == "__main__":
    main()
