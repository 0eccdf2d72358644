"""trackeval, as the independent judge."""

import io
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import trackeval

SHARES = {"MOTA": "MOTA", "MOTP": "MOTP", "IDF1": "IDF1", "IDR": "IDR", "IDP": "IDP", "sMOTSA": "sMOTA"}
SHARES |= {name: name for name in ("HOTA", "DetA", "AssA", "DetRe", "DetPr", "AssRe", "AssPr", "LocA")}
COUNTS = {"TP": "CLR_TP", "FP": "CLR_FP", "FN": "CLR_FN"}
COUNTS |= {name: name for name in ("IDSW", "Frag", "MT", "PT", "ML", "IDTP", "IDFP", "IDFN")}


def _data_set(rules, source, results, lengths):
    config = {"GT_FOLDER": str(source), "TRACKERS_FOLDER": str(results.parent), "TRACKERS_TO_EVAL": [results.name]}
    config |= {"TRACKER_SUB_FOLDER": "", "PRINT_CONFIG": False, "SKIP_SPLIT_FOL": True, "SEQ_INFO": dict(lengths)}
    if rules == "kitti_mots":
        return trackeval.datasets.KittiMOTS(config | {"GT_LOC_FORMAT": "{gt_folder}/instances_txt/{seq}.txt"})
    if rules == "mots20":
        return trackeval.datasets.MOTSChallenge(config)
    return trackeval.datasets.MotChallenge2DBox(config | {"BENCHMARK": rules.upper().replace("DANCETRACK", "MOT17")})


def official_metrics(rules: str, source: Path, results: Path, lengths: dict[str, int]):
    """Shaped like our metrics.json."""
    with redirect_stdout(io.StringIO()):
        data_set = _data_set(rules, source, results, lengths)
        metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
    raw = {name: data_set.get_raw_seq_data(results.name, name) for name in lengths}
    scores = {"combined": {}, "sequences": {name: {} for name in lengths}}
    for class_ in data_set.class_list:
        prepared = {name: data_set.get_preprocessed_seq_data(raw[name], class_) for name in lengths}
        each = [{name: metric.eval_sequence(prepared[name]) for name in lengths} for metric in metrics]
        scores["combined"][class_] = _ours([metric.combine_sequences(own) for metric, own in zip(metrics, each)])
        for name in lengths:
            scores["sequences"][name][class_] = _ours([own[name] for own in each])
    return scores


def _ours(parts):
    theirs = {name: value for part in parts for name, value in part.items()}
    shares = {ours: 100 * float(np.mean(theirs[name])) for ours, name in SHARES.items()}
    return shares | {ours: int(theirs[name]) for ours, name in COUNTS.items()}


def assert_same_metrics(ours, official):
    pairs = [("combined", ours["combined"], official["combined"])]
    pairs += [(name, ours["sequences"][name], own) for name, own in official["sequences"].items()]
    for sequence, mine, theirs in pairs:
        for class_, scores in theirs.items():
            for name in scores.keys() - ({"sMOTSA"} - mine[class_].keys()):
                assert abs(mine[class_][name] - scores[name]) <= 1e-9, (sequence, class_, name)
