# MAF_HDA, table 5: its parts, on KITTI-MOTS's training set.
title: "MAF_HDA, table 5: its parts, on KITTI-MOTS's training set"
note: p1 to p4 are as in GMPHD_MAF. p5 to p8 add T2TA, with KCF, KCF2, SiamRPN and DaSiamRPN. Only the figures of the paper's text are given.
columns: [sMOTSA, IDSW, frames/s]

common:
  paper: maf_hda_kitti
  source: ${data.kitti}
  detections: ${data.kitti_masks}

rows:
  p1:
    tracker: {appearance: none, merge: none, t2ta: false}
    published: {car: [73.7, 1322], pedestrian: [56.4, 800]}
  p2: {tracker: {appearance: kcf, merge: none, t2ta: false}}
  p3: {tracker: {appearance: kcf, merge: box, t2ta: false}}
  p4: {tracker: {appearance: kcf, t2ta: false}}
  p5: {tracker: {appearance: kcf}}
  p6:
    published: {car: [78.5, 212], pedestrian: [62.3, 140]}
  p7: {tracker: {appearance: siamrpn, weights: "${weights.siamese}"}}
  p8: {tracker: {appearance: dasiamrpn, weights: "${weights.siamese}"}}
