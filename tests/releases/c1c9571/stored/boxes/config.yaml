source: data/boxes
detections: null
camera_motion: null
device: auto
cache: true
sequences: null
split: all
fps: null
rules: null
output: boxes
render: false
report: true
id_maps: false
export_detections: true
logger: none
tracker:
  name: sorts
  min_score: 0.4
  min_height: 0.02
  min_age: 0.13112
  max_age: 0.3
  min_iou: 0.1
  mask_iou: true
  leg_cutoff: 0.35
  cut: mask
  shift: kalman
  size_noise: 0.171229
  start_variance: 203.6855
  start_rate_factor: 3171.191
  rate_noise: 0.0277207
detector:
  classes:
  - pedestrian
  - car
  device: auto
  precision: auto
  batch_size: 1
  name: detr
  weights: facebook/detr-resnet-50
  min_score: 0.5
  short_side: 800
  fallback: true
segmenter:
  name: none
executor:
  name: serial
