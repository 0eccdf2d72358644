# MAF_HDA, table 4: its parts, on MOTS20's training set.
title: "MAF_HDA, table 4: its parts, on MOTS20's training set"
note: p1 to p4 are as in GMPHD_MAF. p5 to p8 add T2TA, with KCF, KCF2, SiamRPN and DaSiamRPN. Only the figures of the paper's text are given.
columns: [sMOTSA, IDSW, frames/s]

common:
  paper: maf_hda
  source: ${data.mots20}/train
  detections: ${data.mots20_masks}

rows:
  p1: {tracker: {appearance: none, merge: none, t2ta: false}, published: [64.5, 686]}
  p2: {tracker: {appearance: kcf, merge: none, t2ta: false}}
  p3: {tracker: {appearance: kcf, merge: box, t2ta: false}}
  p4: {tracker: {appearance: kcf, t2ta: false}}
  p5: {tracker: {appearance: kcf}}
  p6: {published: [65.8, 234]}
  p7: {tracker: {appearance: siamrpn, weights: "${weights.siamese}"}}
  p8: {tracker: {appearance: dasiamrpn, weights: "${weights.siamese}"}}
