# A YOLO file, for boxes or masks. Needs the optional package ultralytics, which is under the AGPL.
defaults:
  - /detecting
  - _self_

name: ultralytics
_target_: mots.models.detectors.ultralytics_model.UltralyticsDetector
weights: null  # your .pt file
classes: null  # all of the model's; or some of its names
min_score: 0.1  # trackers hold on to hidden objects by weak detections
precision: fp32  # or fp16, on a GPU
# For the library's predict(); null is its default. Add others with a plus, as in +detector.agnostic_nms=true.
imgsz: null
iou: null
max_det: null
