# MAF_HDA, table 7: KITTI-MOTS's test set.
title: "MAF_HDA, table 7: KITTI-MOTS's test set"
note: Only the figures of the paper's text are given.
columns: [sMOTSA]

common:
  paper: maf_hda_kitti
  detections: ${data.kitti_test_masks}
  submit:
    test: {source: "${data.kitti_test}", dataset: kitti_mots}

rows:
  kcf: {tracker: {appearance: kcf}}
  kcf2:
    published: {car: [77.2], pedestrian: [65.0]}
  siamrpn: {tracker: {appearance: siamrpn, weights: "${weights.siamese}"}}
  dasiamrpn: {tracker: {appearance: dasiamrpn, weights: "${weights.siamese}"}}
