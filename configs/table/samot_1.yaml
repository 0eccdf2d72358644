# SAMOT, tables 1 and A3: MOT17's test set.
title: "SAMOT, tables 1 and A3: MOT17's test set"
note: The FPN refines only the tracks on DPM and FRCNN, since the paper's table A3 has the same SDP rows with and without it.
columns: [MOTA, MOTP, IDF1, IDP, IDR, FP, FN, IDSW]

common:
  paper: samot
  tracker.weights: ${weights.samot}
  submit:
    test: {source: "${data.mot17}/test"}
    train: {source: "${data.mot17}/train"}

rows:
  samot: {published: [52.4, 76.7, 56.3, 76.9, 44.4, 14081, 252236, 2166]}
  with_fpn:
    submit:
      test: &refined
        source: ${data.mot17}/test
        sequences: ["*DPM", "*FRCNN"]
        tracker.refine_boxes: true
        detections: ${data.mot17}/test  # the public ones, though a detector is named
        detector: maskrcnn
        detector.weights: ${weights.fpn}
      train: {<<: *refined, source: "${data.mot17}/train", detections: "${data.mot17}/train"}
      test_sdp: {source: "${data.mot17}/test", sequences: "*SDP"}
      train_sdp: {source: "${data.mot17}/train", sequences: "*SDP"}
    published: [55.0, 77.9, 57.2, 76.8, 45.6, 11502, 240342, 2126]
