name: dasiamrpn
_target_: mots.models.siamese.load_dasiamrpn
weights: shipped
