# GMPHD_MAF, table VI: both test sets.
title: "GMPHD_MAF, table VI: both test sets"
note: MOTS20's training sequences are tracked because its server asks for them.
columns: [sMOTSA, MOTSP, IDSW]

common:
  paper: gmphd_maf

rows:
  kitti:
    paper: gmphd_maf_kitti
    detections: ${data.kitti_test_masks}
    submit:
      test: {source: "${data.kitti_test}", dataset: kitti_mots}
    published: {car: [76.7, 88.4, 430], pedestrian: [65.2, 82.3, 277]}
  mots20:
    detections: ${data.mots20_masks}
    submit:
      test: {source: "${data.mots20}/test"}
      train: {source: "${data.mots20}/train"}
    published: [69.4, 84.2, 484]
