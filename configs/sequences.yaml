sequences: null  # a glob, a list of them, or a sequence map; by default all
split: all  # or first_half, second_half
fps: null  # for sources that do not state theirs; by default 30, and 10 for KITTI
rules: null  # mot15, mot16, mot17, mot20, dancetrack, mots20 or kitti_mots; by default chosen from the data
