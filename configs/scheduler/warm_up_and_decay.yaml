_target_: mots.training.optimisation.warm_up_and_decay
interval: step  # or epoch
warmup: ${optimiser.warmup}
milestones: ${optimiser.milestones}
