name: mots20
_target_: mots.datasets.mots20.Mots20
