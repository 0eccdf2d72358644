# Our ReID network. The shipped weights know people.
name: reid
_target_: mots.models.embedders.reid.ReidEmbedder
weights: shipped  # or a file from stage=reid
