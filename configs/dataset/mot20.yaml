name: mot20
_target_: mots.datasets.mot20.Mot20
