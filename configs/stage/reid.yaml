# @package _global_
stage: reid

model:
  backbone: resnet18.a1_in1k  # any timm name
  pretrained: true
  frozen: []  # parts that do not train, such as [backbone.body.conv1, backbone.body.layer1]
  height: 128
  width: 64
  last_stride: 2
  parts: [[-1, 2], [-2, 4]]  # feature level and horizontal stripes of each part of the embedding

data:
  validation: test  # on Market-1501: test, or held_out
  held_out: ${generated_or_real:0.3,0.1}  # share of the identities, where there is no test split
  split: all  # on MOT sequences: all, first_half or second_half
  min_visibility: 0.5  # on MOT sequences
  identities_per_batch: ${generated_or_real:8,16}
  images_per_identity: 4
  erasing: 0.5
  scales: []  # pairs of first epoch and factor on the input size

loss:
  label_smoothing: 0.1
  cosine_margin: 0.2  # null gives plain softmax
  cosine_scale: 16

optimiser:
  learning_rate: 2e-3
  weight_decay: 0.05

trainer:
  epochs: ${generated_or_real:4,20}
  validate_every: ${generated_or_real:1,5}
