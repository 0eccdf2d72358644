defaults:
  - pooled
  - _self_

_target_: mots.training.pairs.HeatMapPairs
samples: ${generated_or_real:320,2400}  # the size of the training pool; an epoch is one pass over it
validation_samples: ${generated_or_real:64,256}  # the size of the validation pool
held_out_every: null  # validates on one object in so many, in place of validation_share
max_gap: 1.5  # the most seconds between the two frames of a pair
