name: mot17
_target_: mots.datasets.mot17.Mot17
