defaults:
  - /sorts_rreid_settings  # made from the settings class, which holds the defaults
  - _self_

name: sorts_rreid
_target_: mots.trackers.sorts_rreid.SortsRreid
