# The sequence's det/det.txt if it has one, else DETR.
defaults:
  - detr
  - _self_

fallback: true
