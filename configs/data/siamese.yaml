defaults:
  - pooled
  - _self_

_target_: mots.training.pairs.SiamesePairs
samples: ${generated_or_real:640,4800}
validation_samples: ${generated_or_real:96,480}
max_gap: 1.5  # seconds
