name: reid
_target_: mots.models.embedders.reid.ReidEmbedder
weights: shipped
