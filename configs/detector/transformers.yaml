# Any object detection model of Hugging Face's transformers: RT-DETR, D-FINE, YOLOS and the like.
defaults:
  - /detecting
  - _self_

name: transformers
_target_: mots.models.detectors.transformers_model.TransformersDetector
weights: PekingU/rtdetr_v2_r18vd  # a name on Hugging Face, or a local folder
classes: null  # all of the model's; or some of its names
min_score: 0.3  # weaker detections are dropped
size: null  # that of the model's image processor; or in its form, such as {height: 480, width: 480}
precision: fp32  # under bf16 or fp16 these models compute their boxes coarsely too
