# MAF_HDA, table 6: MOTS20's test set.
title: "MAF_HDA, table 6: MOTS20's test set"
note: Only the figures of the paper's text are given.
columns: [sMOTSA]

common:
  paper: maf_hda
  detections: ${data.mots20_masks}
  submit:
    test: {source: "${data.mots20}/test"}
    train: {source: "${data.mots20}/train"}

rows:
  kcf: {tracker: {appearance: kcf}}
  kcf2: {published: [69.9]}
  siamrpn: {tracker: {appearance: siamrpn, weights: "${weights.siamese}"}}
  dasiamrpn: {tracker: {appearance: dasiamrpn, weights: "${weights.siamese}"}}
