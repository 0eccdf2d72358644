# Without `weights` it starts from the shipped ReID weights.
_target_: mots.training.heatmap.module.create_network
frozen: [backbone]  # parts that do not train; [] trains all
correlation_channels: 64  # of the features with which a template is compared to its search region
