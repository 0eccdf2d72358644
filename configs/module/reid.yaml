_target_: mots.training.reid.module.ReidModule
