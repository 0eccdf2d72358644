defaults:
  - /sorts_settings  # made from the settings class, which holds the defaults
  - _self_

name: sorts
_target_: mots.trackers.sorts.Sorts
