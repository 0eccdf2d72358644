# SORTS, table 1: the search for its parameters.
title: "SORTS, table 1: the search for its parameters"
note: Both searches start at the paper's values, so the second does not build on the first. R_thresh and R_memory are not searched.
columns: [size_noise, start_rate_factor, start_variance, rate_noise, min_age, max_age, leg_cutoff, min_iou, min_height,
  border, storage, short, lookback, reid_height]

common:
  command: tune
  paper: sorts
  source: ${data.mots20}/train
  detector: maskrcnn
  detector.weights: ${weights.maskrcnn_09}
  detector.classes: [pedestrian]
  held_out: ["*09"]
  search: {sampler: random, metric: sMOTSA, speed_weight: 0.002}

rows:
  sorts:
    fixed: [min_score]
    published: [0.171, 3171.191, 203.685, 0.0277, 0.131, 0.0487, 0.35, 0.3, 0.0366]
  rreid:
    paper: sorts_rreid
    tracker.weights: ${weights.reid_sorts}
    parameters: [border, storage, short, lookback, reid_height]
    published: [null, null, null, null, null, null, null, null, null, 0.099, 1.723, 0.166, 0.165, 0.074]
