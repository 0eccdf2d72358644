# GMPHD_MAF, table II: its parts, on KITTI-MOTS's training set.
title: "GMPHD_MAF, table II: its parts, on KITTI-MOTS's training set"
note: p1 is the filter alone, p2 adds appearance, p3 and p4 merge by box and by mask, p5 and p6 add T2TA without and with blanking.
columns: [sMOTSA, MOTSA, IDSW, Frag]

common:
  paper: gmphd_maf_kitti
  source: ${data.kitti}
  detections: ${data.kitti_masks}

rows:
  p1:
    tracker: {appearance: none, merge: none, t2ta: false}
    published: {car: [73.7, 84.0, 1322, 1250], pedestrian: [56.4, 71.2, 800, 721]}
  p2:
    tracker: {merge: none, t2ta: false}
    published: {car: [76.3, 86.6, 642, 606], pedestrian: [59.6, 74.5, 428, 387]}
  p3:
    tracker: {merge: box, t2ta: false}
    published: {car: [76.8, 86.5, 598, 572], pedestrian: [59.5, 74.3, 429, 391]}
  p4:
    tracker: {t2ta: false}
    published: {car: [77.0, 86.7, 581, 557], pedestrian: [59.6, 74.4, 423, 382]}
  p5:
    tracker: {blank: false}
    published: {car: [77.8, 87.6, 362, 518], pedestrian: [61.2, 76.0, 245, 341]}
  p6:
    published: {car: [78.5, 88.1, 212, 419], pedestrian: [62.3, 77.0, 140, 299]}
