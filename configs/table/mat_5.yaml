# MAT, table 5: MOT17's test set.
title: "MAT, table 5: MOT17's test set"
note: The training sequences are tracked because the server asks for them. The detector has seen them.
columns: [MOTA, IDF1, FP, FN, IDSW]

common:
  paper: mat
  detector: maskrcnn
  detector.weights: ${weights.cascade}
  detector.min_score: 0.05
  detector.classes: [pedestrian]
  submit:
    test: {source: "${data.mot17}/test"}
    train: {source: "${data.mot17}/train"}

rows:
  public:
    tracker.public: true
    submit:  # with the public detections, though a detector is named
      test: {source: "${data.mot17}/test", detections: "${data.mot17}/test"}
      train: {source: "${data.mot17}/train", detections: "${data.mot17}/train"}
    published: [67.1, 69.2, 22756, 161547, 1279]
  private: {published: [69.5, 63.1, 30660, 138741, 2844]}
