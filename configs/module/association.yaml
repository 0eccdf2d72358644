_target_: mots.training.association.module.AssociationModule
