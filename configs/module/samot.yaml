_target_: mots.training.samot.module.SamotModule
