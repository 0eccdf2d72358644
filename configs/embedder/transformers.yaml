# An image encoder from Hugging Face.
name: transformers
_target_: mots.models.embedders.transformers_model.TransformersEmbedder
weights: facebook/dinov2-small  # a name on Hugging Face, or a folder
size: null  # of the crops, as [height, width]; by default what the model was trained on
