source: data/masks
video_options: {}
detections: null
columns: null
first_frame: null
detect_every: 1
min_mask_quality: null
camera_motion: null
device: auto
cache: true
dataset:
  name: auto
  _target_: null
sequences: null
split: all
fps: null
classes: null
rules: null
output: masks
hindsight: null
render: false
report: true
id_maps: false
export_detections: false
logger:
  name: none
  _target_: mots.training.loggers.no_logger
tracker:
  name: learned
  _target_: mots.trackers.learned.Learned
  weights: shipped
  max_lost: 4.0
  min_confidence: 0.08
  match_threshold: 0.28
  birth_threshold: 0.65
  show_threshold: 0.38
  show_hidden: true
  strict_classes: false
  camera_motion: true
  reid: false
detector:
  classes: auto
  device: auto
  precision: auto
  batch_size: 1
  name: detr
  _target_: mots.models.detectors.detr.Detr
  weights: facebook/detr-resnet-50
  min_score: 0.5
  short_side: 800
  fallback: true
segmenter:
  name: none
executor:
  name: serial
