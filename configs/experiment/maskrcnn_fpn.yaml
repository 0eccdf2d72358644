# @package _global_
# A Faster R-CNN with an FPN on MOT17's boxes, for SAMOT's FPN rows. The paper takes Tracktor's; this recipe is ours.
defaults:
  - maskrcnn_mat
  - _self_

model:
  backbone: COCO-Detection/faster_rcnn_R_101_FPN_3x.yaml
  pretrained: detectron2://COCO-Detection/faster_rcnn_R_101_FPN_3x/137851257/model_final_f6e8b1.pkl
  anchor_ratios: null
