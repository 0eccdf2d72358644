# SAMOT, table A4: MOT16's test set.
title: "SAMOT, table A4: MOT16's test set"
note: The paper did not run this anew, but took a part of its results on MOT17.
columns: [MOTA, IDF1, IDSW]

common:
  paper: samot
  tracker.weights: ${weights.samot}
  submit:
    test: {source: "${data.mot16}/test"}
    train: {source: "${data.mot16}/train"}

rows:
  samot: {published: [53.8, 56.7, 606]}
