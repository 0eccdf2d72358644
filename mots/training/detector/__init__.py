"""stage=detector: a light detector for the user's own objects."""
