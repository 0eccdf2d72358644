# Without `weights` it starts from the shipped ReID weights.
_target_: mots.training.heatmap.module.create_network
frozen: [backbone]
correlation_channels: 64
