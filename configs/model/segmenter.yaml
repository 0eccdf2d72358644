# Without `weights` it starts from the shipped ReID weights.
_target_: mots.training.segmenter.module.create_network
frozen: [backbone]  # parts that do not train; [] trains all
channels: 64  # of the decoder
