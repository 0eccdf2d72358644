# detectron2's X152, the kind of model behind the masks that GMPHD_MAF and MAF_HDA track.
defaults:
  - detectron2
  - _self_

config: Misc/cascade_mask_rcnn_X_152_32x8d_FPN_IN5k_gn_dconv.yaml
weights: detectron2://Misc/cascade_mask_rcnn_X_152_32x8d_FPN_IN5k_gn_dconv/18131413/model_0039999_e76410.pkl
