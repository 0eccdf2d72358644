defaults:
  - common
  - inputs
  - sequences
  - _self_
  - tracker: default
  - embedder: auto
  - appearance: null
  - detector: auto
  - segmenter: none
  - executor: processes
  - optional logger: wandb
  - paper: null
  - suite: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: runs/tune/${now:%Y-%m-%d_%H-%M-%S_%f}  # the run's folder; running again with the same one resumes
logger: wandb  # or none
parameters: null  # the settings to search; by default all that have a range
fixed: []  # settings to leave out of the search
held_out: null  # sequences that check the result: globs, or [] for none; by default every fourth
data_sets: null  # several sources at once, each with its input keys; the suites have examples

search:
  sampler: tpe  # of the first search: tpe, random or cmaes
  trials: 100  # of the first search
  average: 1  # takes the mean of so many best trials, which follows noise less than the very best
  from_middle: false  # starts in the middle of each range, so that the defaults give nothing away
  refinements: 60  # Nelder-Mead evaluations, at most
  patience: 5  # the refinement ends after so many gains in a row that the held-out sequences do not confirm
  metric: HOTA  # the score to maximise: any in metrics.json
  speed_weight: 0.0  # points per frame/s during the first search; SORTS has 0.002
  worst_weight: 0.0  # 0 maximises the mean over data sets and classes, 1 the worst
  seed: 0  # of the sampler
