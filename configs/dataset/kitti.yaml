name: kitti
_target_: mots.datasets.kitti.Kitti
