name: mot15
_target_: mots.datasets.mot15.Mot15
