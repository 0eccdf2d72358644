_target_: mots.training.siamese.loss.SiameseLoss
regression_weight: 1.0
