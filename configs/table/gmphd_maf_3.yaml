# GMPHD_MAF, tables III and VII: its parts, on MOTS20's training set.
title: "GMPHD_MAF, tables III and VII: its parts, on MOTS20's training set"
note: p1 is the filter alone, p2 adds appearance, p3 and p4 merge by box and by mask, p5 and p6 add T2TA without and with blanking.
columns: [sMOTSA, MOTSA, IDSW, Frag]

common:
  paper: gmphd_maf
  source: ${data.mots20}/train
  detections: ${data.mots20_masks}

rows:
  p1: {tracker: {appearance: none, merge: none, t2ta: false}, published: [64.5, 75.9, 686, 604]}
  p2: {tracker: {merge: none, t2ta: false}, published: [64.5, 75.9, 535, 487]}
  p3: {tracker: {merge: box, t2ta: false}, published: [64.6, 75.9, 565, 523]}
  p4: {tracker: {t2ta: false}, published: [65.0, 76.3, 539, 497]}
  p5: {tracker: {blank: false}, published: [65.6, 77.1, 335, 509]}
  p6: {published: [65.8, 77.1, 262, 465]}
