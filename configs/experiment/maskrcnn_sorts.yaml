# @package _global_
# SORTS' detector: 7500 steps from COCO's Mask R-CNN R101. Needs detectron2, data.root=<MOTS20/train> and a GPU.
# It trains on all four sequences, so it is for the test set only. maskrcnn_sorts_09 leaves out the one to score on.
defaults:
  - override /optimiser: sgd
  - override /stage: maskrcnn

model:
  library: detectron2
  backbone: COCO-InstanceSegmentation/mask_rcnn_R_101_FPN_3x.yaml
  pretrained: detectron2://COCO-InstanceSegmentation/mask_rcnn_R_101_FPN_3x/138205316/model_final_a3ec72.pkl
  short_side: 800
  regions_per_image: 256

data: {split: all, batch_size: 2, steps_per_epoch: 500, validation_images: 1000}
optimiser: {learning_rate: 2.5e-4, weight_decay: 1e-4, warmup: 0.133, milestones: []}
trainer: {epochs: 15}
