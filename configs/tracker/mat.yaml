defaults:
  - /mat_settings  # made from the settings class, which holds the defaults
  - _self_

name: mat
_target_: mots.trackers.mat.Mat
