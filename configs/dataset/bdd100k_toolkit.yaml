name: bdd100k_toolkit
_target_: mots.datasets.bdd100k.Bdd100kToolkit
