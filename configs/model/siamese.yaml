# Without `weights` it starts from the shipped ReID weights.
_target_: mots.training.siamese.module.create_network
frozen: [backbone]  # parts that do not train; [] trains all
channels: 128  # of the heads
