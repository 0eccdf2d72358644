name: reid
_target_: mots.models.embedder.ReidEmbedder
weights: shipped
