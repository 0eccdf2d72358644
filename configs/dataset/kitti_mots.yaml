name: kitti_mots
_target_: mots.datasets.kitti_mots.KittiMots
