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
  - executor: serial
  - optional logger: none
  - paper: null
  - ablation: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: runs/infer/${now:%Y-%m-%d_%H-%M-%S_%f}  # the run's folder; running again with the same one redoes only what changed
hindsight: null  # revises the tracks with so many seconds of the future, or all; the scores are then offline
objects: null  # with hindsight=all, the most objects that the recording holds; by class as in {player:22,ball:1}
revisers: [hindsight, relink]  # what changes the tracks afterwards, in order; one of your own is named module:Class
reviser: {relink: {objects: "${objects}"}}  # their settings by name, as in reviser.hindsight.longest_join=5
roll_over: 3600  # the seconds after which a live source's files are set aside, and new ones begun
export: []  # writes <format>/<sequence>.<suffix>; any of csv, parquet, cvat, coco and yolo
scene: null  # a file of lines, zones and ground points, or a folder with one for each sequence
render: false  # writes videos/<sequence>.mp4
report: true  # writes report.html
id_maps: false  # 16-bit PNGs as well as text, if the run has masks
export_detections: false  # writes detections/<sequence>.txt
logger: none  # or wandb
