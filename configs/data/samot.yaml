defaults:
  - pooled
  - _self_

_target_: mots.training.samot.data.DecisionData
samples: ${generated_or_real:192,3200}  # the size of the training pool; an epoch is one pass over it
validation_samples: ${generated_or_real:64,480}  # the size of the validation pool
held_out_every: null  # validates on one object in so many, in place of validation_share
max_gap: 1.5  # the most seconds between the two frames of a pair
detections: []  # folders with more detectors' files, besides det/det.txt
min_score: 0.1  # weaker detections are left out
