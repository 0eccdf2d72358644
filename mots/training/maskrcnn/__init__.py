"""stage=maskrcnn: the detector."""
