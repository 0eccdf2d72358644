name: visdrone
_target_: mots.datasets.visdrone.VisDrone
