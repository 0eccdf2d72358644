# SORTS, table 3: its parts, on MOTS20-09.
title: "SORTS, table 3: its parts, on MOTS20-09"
note: The trained detector has not seen 09. The paper gives 65.6 and 65.7 for the two rows that have no figure here.
columns: [sMOTSA, frames/s]

common:
  paper: sorts
  source: ${data.mots20}/train
  sequences: "*09"
  detector: maskrcnn
  detector.weights: ${weights.maskrcnn_09}
  detector.classes: [pedestrian]

rows:
  coco_box_iou:
    detector: detectron2_r101
    detector.weights: ${weights.coco}
    tracker.mask_iou: false
    published: [63.9, 61.4]
  box_iou: {tracker.mask_iou: false, published: [64.5, 78.8]}
  mask_iou: {tracker.leg_cutoff: 0.0}
  coco_sorts: {detector: detectron2_r101, detector.weights: "${weights.coco}"}
  sorts: {published: [65.7, 47.5]}
  rreid:
    paper: sorts_rreid
    tracker.weights: ${weights.reid_sorts}
    published: [66.4, 40.5]
