defaults:
  - /combined_settings  # made from the settings class, which holds the defaults
  - _self_

name: combined
_target_: mots.trackers.combined.Combined
