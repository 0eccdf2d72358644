source: data/boxes
detections: null
camera_motion: null
device: auto
cache: true
sequences: null
split: all
fps: null
rules: null
output: nearest
render: false
report: true
id_maps: false
export_detections: false
logger: none
tracker:
  name: nearest:Nearest
  reach: 20.0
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
