# MAT, table 4: MOT16's test set.
title: "MAT, table 4: MOT16's test set"
note: The training sequences are tracked because the server asks for them. The detector has seen them.
columns: [MOTA, IDF1, FP, FN, IDSW]

common:
  paper: mat
  detector: maskrcnn
  detector.weights: ${weights.cascade}
  detector.min_score: 0.05
  detector.classes: [pedestrian]
  submit:
    test: {source: "${data.mot16}/test"}
    train: {source: "${data.mot16}/train"}

rows:
  public:
    tracker.public: true
    submit:  # with the public detections, though a detector is named
      test: {source: "${data.mot16}/test", detections: "${data.mot16}/test"}
      train: {source: "${data.mot16}/train", detections: "${data.mot16}/train"}
    published: [67.7, 69.6, 6337, 52234, 379]
  private: {published: [70.5, 63.8, 11318, 41592, 928]}
