# Keeps checkpoints/best.ckpt. The run's weights and metrics are then that epoch's.
best:
  _target_: pytorch_lightning.callbacks.ModelCheckpoint
  filename: best
  monitor: ${monitor}
  mode: max
  save_on_train_epoch_end: false
  enable_version_counter: false
