# MAT, table 1: prediction and reconnection, on MOT17's training set.
title: "MAT, table 1: prediction and reconnection, on MOT17's training set"
note: As in the paper, the detector was trained on these frames. Compare the rows, and quote none as a held-out score.
columns: [MOTA, IDF1, FP, FN, IDSW]

common:
  paper: mat
  detector: maskrcnn
  detector.weights: ${weights.cascade}
  detector.min_score: 0.05
  detector.classes: [pedestrian]
  source: ${data.mot17}/train
  detections: ${data.mot17}/train  # the public ones, though a detector is named
  tracker.public: true
  tracker.dynamic_window: false
  tracker.max_window: 0.3333  # 10 frames
  tracker.fill: inertia

rows:
  baseline: {tracker.camera_motion: false, published: [68.0, 69.2, 3749, 102709, 1407]}
  ego: {tracker.kalman: false, tracker.camera_model: epipolar, published: [45.5, 41.4, 14983, 158850, 9937]}
  ecc: {tracker.kalman: false, published: [68.2, 69.1, 3949, 102094, 1083]}
  iml: {published: [68.7, 71.1, 3430, 101017, 850]}
  iml_dw: {tracker.dynamic_window: true, tracker.max_window: 4.0, published: [71.1, 74.6, 10422, 86360, 682]}
  iml_drc:
    tracker.dynamic_window: true
    tracker.max_window: 4.0
    tracker.fill: cyclic
    published: [71.5, 74.8, 9711, 85653, 701]
