name: mot16
_target_: mots.datasets.mot16.Mot16
