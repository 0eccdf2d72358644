# MAT, table 2: on FairMOT's detections, on MOT17's training set.
title: "MAT, table 2: on FairMOT's detections, on MOT17's training set"
note: The gate uses the shipped ReID network, and the paper FairMOT's own embeddings. FairMOT's tracker is not part of mots.
columns: [MOTA, IDF1, FP, FN, IDSW]

common:
  paper: mat
  source: ${data.mot17}/train
  detections: ${data.fairmot}

rows:
  without_reid: {published: [86.5, 81.8, 16047, 28467, 1128]}
  with_reid: {tracker.reid_gate: 0.3, published: [86.7, 82.5, 14211, 29559, 1065]}
