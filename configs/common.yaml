# Every command writes only into `output`; the jobs of a multirun get numbered folders inside it.
hydra:
  run:
    dir: ${output}
  sweep:
    dir: ${output}
    subdir: ${hydra.job.num}
  output_subdir: null
  job:
    chdir: false
  help:
    template: |
      Set keys with key=value. Add --multirun to sweep: key=a,b.

      Groups (group=choice):
      $APP_CONFIG_GROUPS
      Keys and their defaults:
      $CONFIG
