# SORTS, figure 3: resolution, on the three 1080p sequences of MOTS20's training set.
title: "SORTS, figure 3: resolution, on the three 1080p sequences of MOTS20's training set"
note: The detector was trained on these frames. Compare the rows, and quote none as a held-out score.
columns: [sMOTSA, frames/s]

common:
  paper: sorts
  source: ${data.mots20}/train
  sequences: ["*02", "*09", "*11"]
  detector: maskrcnn
  detector.weights: ${weights.maskrcnn}
  detector.classes: [pedestrian]

rows:
  sorts_1080p: {}
  sorts_720p: {size: [720, 1280]}
  sorts_480p: {size: [480, 848]}
  rreid_1080p: &rreid {paper: sorts_rreid, tracker.weights: "${weights.reid_sorts}"}
  rreid_720p: {<<: *rreid, size: [720, 1280]}
  rreid_480p: {<<: *rreid, size: [480, 848]}
