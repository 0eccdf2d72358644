name: siamrpn
_target_: mots.models.siamese.load_siamrpn
weights: shipped
