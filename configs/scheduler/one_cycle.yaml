_target_: torch.optim.lr_scheduler.OneCycleLR
interval: step
max_lr: ${optimiser.learning_rate}
pct_start: ${optimiser.warmup}
