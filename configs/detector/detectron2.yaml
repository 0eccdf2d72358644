defaults:
  - /detecting
  - _self_

name: detectron2
_target_: mots.models.detectors.loading.load_detectron2
config: COCO-InstanceSegmentation/mask_rcnn_R_50_FPN_3x.yaml  # in the model zoo, or a file
weights: detectron2://COCO-InstanceSegmentation/mask_rcnn_R_50_FPN_3x/137849600/model_final_f10217.pkl  # or a file, or random
class_names: null  # of the model's labels; by default COCO's
min_score: 0.4  # weaker detections are dropped
short_side: null  # in pixels, to which frames are scaled; by default the config's
max_detections: null  # in a frame; by default the config's, unless that is 100; then the model's number of proposals
