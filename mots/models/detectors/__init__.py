"""Detectors. Each has `detect(images) -> list[Detections]`; the R-CNNs also have MAT's `refine`."""
