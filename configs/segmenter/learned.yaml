name: learned
weights: shipped
min_score: 0.4  # weaker detections are dropped before the network runs
min_quality: 0.5  # the IoU that a mask must be expected to have
