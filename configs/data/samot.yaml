defaults:
  - pooled
  - _self_

_target_: mots.training.samot.data.DecisionData
samples: ${generated_or_real:192,3200}
validation_samples: ${generated_or_real:64,480}
max_gap: 1.5  # seconds
detections: []  # folders with more detectors' files, besides det/det.txt
min_score: 0.1
