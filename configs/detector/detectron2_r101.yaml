# The Mask R-CNN that SORTS starts from.
defaults:
  - detectron2
  - _self_

config: COCO-InstanceSegmentation/mask_rcnn_R_101_FPN_3x.yaml  # in the model zoo, or a file
weights: detectron2://COCO-InstanceSegmentation/mask_rcnn_R_101_FPN_3x/138205316/model_final_a3ec72.pkl  # in the model zoo, or a file, or random
