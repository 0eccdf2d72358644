_target_: mots.training.association.module.create_network
pair_features: []  # more columns for the pair network: built-in names, or your own functions, as in [mine.area_ratio]
track_features: []  # the same for the show network
without: []  # names of columns to leave out
usual_features: false  # true starts from the columns of a new network, and not from those of `weights`
pair_widths: null  # of the layers that sum up a pair; by default those of `weights`, else [64, 32]
track_widths: null  # the same for the show network
decision_width: null  # of the layer that weighs a pair against its rivals; by default that of `weights`, else 32
pair_network: null  # your own nn.Module in place of the layers that sum up a pair, as in mine.Network
track_network: null  # the same for the show network
