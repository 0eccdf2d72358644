defaults:
  - dataset: auto
  - _self_

sequences: null  # a glob, a list of them, or a sequence map; by default all
split: all  # the part of each sequence: all, first_half or second_half
fps: null  # for sources that do not state theirs (by default 30, or the data set's); it also overrides a video's rate
classes: null  # a list of names, or a file with one a line; by default the data's own, else COCO's 80
rules: null  # the name of a data set, such as mot17 or kitti, whose rules score this one
