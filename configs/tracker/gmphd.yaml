defaults:
  - /gmphd_settings  # made from the settings class, which holds the defaults
  - _self_

name: gmphd
_target_: mots.trackers.gmphd.Gmphd
