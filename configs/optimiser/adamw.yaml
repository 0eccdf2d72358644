# Adam with decoupled weight decay.
name: adamw
_target_: torch.optim.AdamW
