defaults:
  - common
  - _self_
  - table: ???
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: runs/papers  # tables that share it share their networks; running again resumes
rows: null  # some of the table's, by name; by default all
dry_run: false  # only prints the commands

train: {}  # keys for every training, as in +train.trainer.devices=4
infer: {}  # keys for every run, as in +infer.device=cuda:1
tune: {}  # keys for every search, as in +tune.search.trials=500

# Where the data lies. A table needs only some of it.
data:
  root: ${oc.env:MOTS_DATA,data}
  mot16: ${.root}/MOT16  # with train and test, as are the next two
  mot17: ${.root}/MOT17
  mots20: ${.root}/MOTS20
  kitti: ${.root}/KITTI-MOTS  # the 21 training sequences
  kitti_test: ${.root}/KITTI-MOTS-test
  market: ${.root}/Market-1501
  youtube_bb: ${.root}/YouTube-BB
  # Other labs' detections, each a folder of <sequence>.txt
  fairmot: ${.root}/detections/MOT17-FairMOT
  mots20_masks: ${.root}/detections/MOTS20-X152
  kitti_masks: ${.root}/detections/KITTI-MOTS-X152
  kitti_test_masks: ${.root}/detections/KITTI-MOTS-test-X152
  kitti_trackrcnn: ${.root}/detections/KITTI-MOTS-TrackRCNN

# A file of your own, or shipped, takes the place of a training.
weights:
  coco: detectron2://COCO-InstanceSegmentation/mask_rcnn_R_101_FPN_3x/138205316/model_final_a3ec72.pkl
  cascade: ${recipes.cascade.output}/weights.safetensors
  fpn: ${recipes.fpn.output}/weights.safetensors
  maskrcnn: ${recipes.maskrcnn.output}/weights.safetensors
  maskrcnn_09: ${recipes.maskrcnn_09.output}/weights.safetensors
  reid_sorts: ${recipes.reid_sorts.output}/weights.safetensors
  reid_samot: ${recipes.reid_samot.output}/weights.safetensors
  heatmap: ${recipes.heatmap.output}/weights.safetensors
  samot: ${recipes.samot.output}/weights.safetensors
  siamese: ${recipes.siamese.output}/weights.safetensors

# Keys of mots train. Add others with a plus: +recipes.samot.trainer.epochs=5
recipes:
  cascade:
    experiment: maskrcnn_mat
    data.root: ${data.mot17}/train
    output: ${output}/networks/cascade
  fpn:
    experiment: maskrcnn_fpn
    data.root: ${data.mot17}/train
    output: ${output}/networks/fpn
  maskrcnn:
    experiment: maskrcnn_sorts
    data.root: ${data.mots20}/train
    output: ${output}/networks/maskrcnn
  maskrcnn_09:
    experiment: maskrcnn_sorts_09
    data.root: ${data.mots20}/train
    output: ${output}/networks/maskrcnn_09
  reid_sorts:
    experiment: reid_sorts
    data.root: ${data.market}
    output: ${output}/networks/reid_sorts
  reid_samot:
    experiment: reid_samot
    data.root: ${data.market}
    output: ${output}/networks/reid_samot
  heatmap:
    experiment: heatmap_paper
    data.root: ${data.youtube_bb}
    weights: ${weights.reid_samot}
    model: {correlation_channels: 0}
    output: ${output}/networks/heatmap
  samot:
    experiment: samot_paper
    data.root: ${data.mot16}/train
    weights: ${weights.heatmap}
    model: {correlation_channels: 0}
    module: {learns_offset: false}
    output: ${output}/networks/samot
  siamese:
    experiment: siamese_youtube_bb
    data.root: ${data.youtube_bb}
    output: ${output}/networks/siamese
