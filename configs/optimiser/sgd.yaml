# Stochastic gradient descent with momentum.
name: sgd
_target_: torch.optim.SGD
momentum: 0.9  # the share of the last step that carries over
