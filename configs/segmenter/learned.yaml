defaults:
  - /segmenting
  - _self_

name: learned
_target_: mots.models.segmenter.Segmenter
weights: shipped  # or a file from stage=segmenter
classes: [pedestrian]  # those that are people; the others get their boxes as masks. null draws all
