defaults:
  - pooled
  - _self_

_target_: mots.training.pairs.HeatMapPairs
samples: ${generated_or_real:320,2400}
validation_samples: ${generated_or_real:64,256}
max_gap: 1.5  # seconds
