_target_: mots.training.maskrcnn.module.MaskRcnnModule
