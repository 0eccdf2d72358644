# SAMOT, figure 6: its parts, on MOT17's test set.
title: "SAMOT, figure 6: its parts, on MOT17's test set"
note: The figure's other two points are the rows of table 1. The paper states these two only as differences.
columns: [MOTA, IDF1]

common:
  paper: samot
  tracker.weights: ${weights.samot}
  tracker.conflict_graph: false
  submit:
    test: {source: "${data.mot17}/test"}
    train: {source: "${data.mot17}/train"}

rows:
  baseline: {tracker.association: appearance}
  saa: {published: [51.4, 54.9]}
