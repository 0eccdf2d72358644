# A Segment Anything model, prompted with the boxes. It draws any class.
defaults:
  - /segmenting
  - _self_

name: sam
_target_: mots.models.segmenter.sam.Sam
weights: facebook/sam-vit-base  # a name on Hugging Face, or a local folder
