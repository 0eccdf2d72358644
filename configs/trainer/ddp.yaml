# A process for each GPU of the machine.
defaults:
  - default
  - _self_

devices: auto  # all of the machine's; or a number
strategy: ddp  # each process has a copy of the network, and they average their gradients
