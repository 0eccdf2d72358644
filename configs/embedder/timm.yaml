# The pooled features of one of timm's models.
name: timm
_target_: mots.models.embedders.timm_model.TimmEmbedder
model: resnet18.a1_in1k  # its name in timm
weights: null  # a file with its state dict; by default they are downloaded
size: null  # of the crops, as [height, width]; by default what the model was trained on
