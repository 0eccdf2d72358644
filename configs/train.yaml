defaults:
  - common
  - _self_
  - stage: reid
  - experiment: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: runs/${stage}/${now:%Y-%m-%d_%H-%M-%S}  # running again with the same one resumes
weights: null  # a file to start from, or shipped
fit: true  # false only evaluates
logger: wandb  # or csv
seed: 0

data:
  root: null  # without it, generated data

loss: {}

trainer:
  validate_every: 1  # epochs
  log_every: ${generated_or_real:1,20}  # steps
  accelerator: auto
  devices: 1
  nodes: 1
  strategy: auto
  precision: auto  # bf16-mixed where the hardware has it, else 32-true
  workers: 0

optimiser:
  name: adamw  # or sgd
  warmup: 0.1  # share of the run
  milestones: null  # epochs that cut the rate to a tenth; without them, a cosine
