"""trackeval, as the independent judge."""

import io
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import trackeval

SHARES = {"MOTA": "MOTA", "MOTP": "MOTP", "IDF1": "IDF1", "IDR": "IDR", "IDP": "IDP", "sMOTSA": "sMOTA"}
SHARES |= {name: name for name in ("HOTA", "DetA", "AssA", "DetRe", "DetPr", "AssRe", "AssPr", "LocA")}
COUNTS = {"TP": "CLR_TP", "FP": "CLR_FP", "FN": "CLR_FN"}
COUNTS |= {name: name for name in ("IDSW", "Frag", "MT", "PT", "ML", "IDTP", "IDFP", "IDFN")}


def official_data_set(rules, source, results, lengths):
    """`results` is a folder of track files, or a zip archive of them."""
    is_zip = results.suffix == ".zip"
    tracker = results.parent if is_zip else results
    config = {"GT_FOLDER": str(source), "TRACKERS_FOLDER": str(tracker.parent), "TRACKERS_TO_EVAL": [tracker.name]}
    config |= {"TRACKER_SUB_FOLDER": results.stem if is_zip else "", "INPUT_AS_ZIP": is_zip, "PRINT_CONFIG": False}
    config |= {"SKIP_SPLIT_FOL": True, "SEQ_INFO": dict(lengths)}
    if rules == "kitti":
        return trackeval.datasets.Kitti2DBox(config)
    if rules == "bdd100k":
        return trackeval.datasets.BDD100K(config)
    if rules == "kitti_mots":
        return trackeval.datasets.KittiMOTS(config | {"GT_LOC_FORMAT": "{gt_folder}/instances_txt/{seq}.txt"})
    if rules == "mots20":
        return trackeval.datasets.MOTSChallenge(config)
    return trackeval.datasets.MotChallenge2DBox(config | {"BENCHMARK": rules.upper().replace("DANCETRACK", "MOT17")})


def official_metrics(rules: str, source: Path, results: Path, lengths: dict[str, int]):
    """Shaped like our metrics.json."""
    with redirect_stdout(io.StringIO()), tempfile.TemporaryDirectory() as scratch:
        data_set = official_data_set(rules, _selection(rules, source, lengths, Path(scratch)), results, lengths)
        metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
        raw = {name: data_set.get_raw_seq_data(data_set.tracker_list[0], name) for name in lengths}
    scores = {"combined": {}, "sequences": {name: {} for name in lengths}}
    totals = {}
    for class_ in data_set.class_list:
        prepared = {name: data_set.get_preprocessed_seq_data(raw[name], class_) for name in lengths}
        by_metric = [{name: metric.eval_sequence(prepared[name]) for name in lengths} for metric in metrics]
        totals[class_] = [metric.combine_sequences(by_sequence) for metric, by_sequence in zip(metrics, by_metric)]
        scores["combined"][class_] = _ours(totals[class_])
        for name in lengths:
            scores["sequences"][name][class_] = _ours([by_sequence[name] for by_sequence in by_metric])

    def averaged(method, classes):
        by_metric = [{class_: totals[class_][place] for class_ in classes} for place in range(len(metrics))]
        return _ours([getattr(metric, method)(by_class) for metric, by_class in zip(metrics, by_metric)])

    if len(totals) > 1:
        groups = {"detection_averaged": totals} | getattr(data_set, "super_categories", {})
        scores["averages"] = {name.lower(): averaged("combine_classes_det_averaged", groups[name]) for name in groups}
        scores["averages"]["class_averaged"] = averaged("combine_classes_class_averaged", totals)
    return scores


def _selection(rules, source, lengths, scratch):
    """These two loaders take every sequence that they find."""
    if rules == "bdd100k":
        for name in lengths:
            (scratch / f"{name}.json").symlink_to(source / f"{name}.json")
    elif rules == "kitti":
        for entry in source.glob("[ld]a*"):  # label_02, data.zip
            (scratch / entry.name).symlink_to(entry)
        rows = [f"{name} empty 000000 {length:06d}\n" for name, length in lengths.items()]
        (scratch / "evaluate_tracking.seqmap.training").write_text("".join(rows))
    return scratch if rules in ("bdd100k", "kitti") else source


def _ours(parts):
    theirs = {name: value for part in parts for name, value in part.items()}
    shares = {ours: 100 * float(np.mean(theirs[name])) for ours, name in SHARES.items()}
    return shares | {ours: int(theirs[name]) for ours, name in COUNTS.items()}


def assert_same_metrics(ours, official):
    pairs = [("combined", ours["combined"], official["combined"])]
    pairs += [("averages", ours.get("averages"), official.get("averages", {}))]
    pairs += [(name, ours["sequences"][name], by_class) for name, by_class in official["sequences"].items()]
    for sequence, mine, theirs in pairs:
        for class_, scores in theirs.items():
            for name in scores.keys() - ({"sMOTSA"} - mine[class_].keys()):
                assert abs(mine[class_][name] - scores[name]) <= 1e-9, (sequence, class_, name)
