# MAT, table 3: speed.
title: "MAT, table 3: speed"
note: The tracker is timed as a whole, with ECC and the assignment. The paper's 50.6 leaves the assignment out.
columns: [frames/s, detector frames/s]

common:
  paper: mat
  detector: maskrcnn
  detector.weights: ${weights.cascade}
  detector.min_score: 0.05
  detector.classes: [pedestrian]
  source: ${data.mot17}/train
  sequences: "*SDP"  # each video once
  cache: false

rows:
  complete: {published: [50.6, 37.8]}
