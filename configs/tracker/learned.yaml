defaults:
  - /learned_settings  # made from the settings class, which holds the defaults
  - _self_

name: learned
_target_: mots.trackers.learned.Learned
