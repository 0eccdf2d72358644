defaults:
  - /detecting
  - _self_

name: detr
_target_: mots.models.detectors.detr.Detr
weights: facebook/detr-resnet-50  # a name on Hugging Face, or a local folder
min_score: 0.5  # weaker detections are dropped
short_side: 800  # frames are scaled down to this, never up
