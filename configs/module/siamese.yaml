_target_: mots.training.siamese.module.SiameseModule
