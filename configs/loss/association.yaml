_target_: mots.training.association.loss.AssociationLoss
