# Without `weights` it starts from the shipped ReID weights.
_target_: mots.training.segmenter.module.create_network
frozen: [backbone]
channels: 64
