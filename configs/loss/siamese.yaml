_target_: mots.training.siamese.loss.SiameseLoss
regression_weight: 1.0  # of the box loss, beside the classification's
