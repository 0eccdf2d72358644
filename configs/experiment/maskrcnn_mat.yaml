# @package _global_
# MAT's detector: Cascade R-CNN on boxes, 30,000 steps from COCO's. Needs detectron2, data.root=<MOT17/train> and a GPU.
# The depth, the learning rate and its milestones are ours.
defaults:
  - override /optimiser: sgd
  - override /stage: maskrcnn

monitor: validation/box_AP

model:
  library: detectron2
  backbone: Misc/cascade_mask_rcnn_R_50_FPN_3x.yaml  # its anchors have the paper's sizes, 32 to 512
  pretrained: detectron2://Misc/cascade_mask_rcnn_R_50_FPN_3x/144998488/model_final_480dd8.pkl
  short_side: 800
  regions_per_image: 512
  anchor_ratios: [1.0, 2.0, 3.0]

data: {masks: false, min_visibility: 0.1, split: all, validation_share: 0.01, batch_size: 8, steps_per_epoch: 1000}
optimiser: {learning_rate: 1e-3, weight_decay: 1e-4, warmup: 0.017, milestones: [20, 27]}
trainer: {epochs: 30}
