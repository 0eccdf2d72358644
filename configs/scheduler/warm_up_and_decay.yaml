# The rate climbs, and then follows a cosine to zero or falls at milestones.
_target_: mots.training.optimisation.warm_up_and_decay
interval: step  # whether the rate changes with each step or each epoch
warmup: ${optimiser.warmup}  # the share of the run over which the rate climbs
milestones: ${optimiser.milestones}  # epochs that cut the rate to a tenth; without them, a cosine
