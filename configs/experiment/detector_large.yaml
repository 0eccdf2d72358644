# @package _global_
# A larger light detector, for a GPU and for hundreds of labelled frames or more.
defaults:
  - override /stage: detector
  - _self_

model:
  backbone: resnet50.a1_in1k
  depth: 32
  channels: 128
  usual_long_side: 1280

data:
  batch_size: 16
  crop: 384
  steps_per_epoch: 500
  validation_images: 200
  teacher_frames: 1200
  teacher_mask_frames: 300

optimiser:
  learning_rate: 5e-4

trainer:
  epochs: 20
  workers: 4
