# @package _global_
stage: maskrcnn

model:
  library: timm  # or torchvision (its COCO model), detectron2
  backbone: resnet18.a1_in1k  # timm's name, or detectron2's config
  pretrained: true  # for torchvision: coco or a local copy; for detectron2: a file or a detectron2:// address
  frozen: []
  channels: 64  # of the FPN and the heads on a timm backbone
  short_side: ${generated_or_real:160,288}
  regions_per_image: 64

data:
  split: first_half  # of each sequence, or all
  validation_share: 0.1  # at the end of the split
  fold: null  # validate on this sequence instead, counted from 0
  batch_size: 2
  steps_per_epoch: ${generated_or_real:25,null}
  validation_images: ${generated_or_real:6,40}

optimiser:
  learning_rate: 1e-3
  weight_decay: 0.05

trainer:
  epochs: 4
