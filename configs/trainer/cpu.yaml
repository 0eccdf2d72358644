# On the processor, even where there is a GPU.
defaults:
  - default
  - _self_

accelerator: cpu  # never a GPU
