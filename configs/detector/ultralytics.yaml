# A YOLO file, for boxes or masks. Needs the optional package ultralytics, which is under the AGPL.
# More arguments of its predict() are added with a plus, as in +detector.agnostic_nms=true.
defaults:
  - /detecting
  - _self_

name: ultralytics
_target_: mots.models.detectors.ultralytics_model.UltralyticsDetector
weights: null  # your .pt file
classes: null  # all of the model's; or some of its names
min_score: 0.1  # weaker detections are dropped; it is low, as trackers hold on to hidden objects by them
precision: fp32  # or fp16, on a GPU
imgsz: null  # the network's input size; null is the library's default
iou: null  # the threshold of its NMS; null is the library's default
max_det: null  # the most detections in a frame; null is the library's default
