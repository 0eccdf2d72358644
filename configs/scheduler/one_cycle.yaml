# torch's OneCycleLR.
_target_: torch.optim.lr_scheduler.OneCycleLR
interval: step  # whether the rate changes with each step or each epoch
max_lr: ${optimiser.learning_rate}  # the rate at the top of the cycle
pct_start: ${optimiser.warmup}  # the share of the run over which the rate climbs
