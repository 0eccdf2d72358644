name: bdd100k
_target_: mots.datasets.bdd100k.Bdd100k
