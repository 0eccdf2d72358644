_target_: mots.training.maskrcnn.loss.WeightedTerms
factors: {}  # by the library's name for a term, such as +loss.factors.loss_mask=2
