source: data/masks
detections: null
camera_motion: null
device: auto
cache: true
sequences: null
split: all
fps: null
rules: null
output: embedded
render: false
report: true
id_maps: false
export_detections: false
logger: none
tracker:
  name: mat
  min_score: 0.45
  birth_score: 0.8
  min_iou: 0.25
  kalman: true
  camera_motion: true
  dynamic_window: true
  max_window: 2.5
  alpha: 0.95
  camera_unit: 30.0
  integral_image: true
  near_online: true
  fill: cyclic
  backward_frames: 3
  min_duration: 0.16666666666666666
  reid_gate: 0.0
  weights: start.safetensors
  public: false
  measurement_noise: 0.03
  size_noise: 0.05
  position_drift: 0.1
  speed_drift: 0.13
  growth_drift: 0.01
  start_speed: 0.5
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
