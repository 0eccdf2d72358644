defaults:
  - common
  - finished
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: ${path_or:${run},runs/review}  # with results, the folder that becomes a run: a copy of them, and the corrections
port: null  # on 127.0.0.1; by default 8770, or any free one if that is taken
browser: true  # opens the page, if the machine has a screen
