# Ends the run when the validation score stops improving.
early_stopping:
  _target_: pytorch_lightning.callbacks.EarlyStopping
  monitor: ${monitor}  # the score to watch
  mode: max  # max if a higher score is better, else min
  patience: 3  # validations without a better score
