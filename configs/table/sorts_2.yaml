# SORTS, table 2: MOTS20's test set.
title: "SORTS, table 2: MOTS20's test set"
note: The training sequences are tracked because the server asks for them. The detector has seen them.
columns: [sMOTSA, IDF1, MOTSA, MOTSP, FP, FN, IDSW]

common:
  paper: sorts
  detector: maskrcnn
  detector.weights: ${weights.maskrcnn}
  detector.classes: [pedestrian]
  submit:
    test: {source: "${data.mots20}/test"}
    train: {source: "${data.mots20}/train"}

rows:
  sorts: {published: [55.0, 57.3, 68.3, 81.9, 1076, 8598, 552]}
  rreid:
    paper: sorts_rreid
    tracker.weights: ${weights.reid_sorts}
    published: [55.8, 65.8, 69.1, 81.9, 1076, 8598, 304]
