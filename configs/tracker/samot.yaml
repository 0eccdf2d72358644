defaults:
  - /samot_settings  # made from the settings class, which holds the defaults
  - _self_

name: samot
_target_: mots.trackers.samot.Samot
