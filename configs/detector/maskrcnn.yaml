defaults:
  - /detecting
  - _self_

name: maskrcnn
_target_: mots.models.detectors.loading.load_maskrcnn
weights: coco  # torchvision's, a local .pth of them, a .safetensors from stage=maskrcnn, or random
min_score: 0.4  # weaker detections are dropped
short_side: null  # by default the size it was trained at
max_detections: null  # in a frame; by default the model's number of proposals, which is 1000, or 150 on a timm backbone
