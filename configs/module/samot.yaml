_target_: mots.training.samot.module.SamotModule
learns_offset: true  # of the cosines in the appearance loss; the paper's equation 8 has none
