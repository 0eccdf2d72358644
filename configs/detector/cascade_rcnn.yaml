# The Cascade R-CNN that MAT starts from.
defaults:
  - detectron2
  - _self_

config: Misc/cascade_mask_rcnn_R_50_FPN_3x.yaml
weights: detectron2://Misc/cascade_mask_rcnn_R_50_FPN_3x/144998488/model_final_480dd8.pkl
