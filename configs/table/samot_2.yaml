# SAMOT, table 2: SAIDF on MOT17's training set.
title: "SAMOT, table 2: SAIDF on MOT17's training set"
note: As in the paper, the network was trained on these videos. mots evaluate gives the other trackers' rows from their files.
columns: [SAIDF, MOTA, IDF1, IDSW]

common:
  paper: samot
  tracker.weights: ${weights.samot}
  source: ${data.mot17}/train

rows:
  samot: {published: [55.8, 55.2, 60.9, 1064]}
