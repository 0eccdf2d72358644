# What `mots train stage=detector` wrote. On a CPU, ONNX Runtime runs it.
defaults:
  - /detecting
  - _self_

name: light
_target_: mots.models.detectors.light.detector.LightDetector
weights: null  # the weights.safetensors of the training run; weights.onnx should lie beside it
classes: null  # all of the model's; or some of its names
min_score: 0.4  # drops a detection that is less likely than this to be an object
long_side: null  # frames are scaled to so many pixels; by default as in training
masks: true  # false draws none, though the model has learned them
threads: null  # of ONNX Runtime; by default one for each core
precision: auto  # on a CPU, that of the ONNX file; fp32, bf16 or fp16 runs the weights in torch
own_numbers: true  # the run numbers the classes as the labels did, unless classes= or the data set lists others
