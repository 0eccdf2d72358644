# The sequence's det/det.txt if it has one, else DETR.
defaults:
  - detr
  - _self_

fallback: true  # true runs it only on sequences without detections of their own
