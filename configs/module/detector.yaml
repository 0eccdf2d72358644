_target_: mots.training.detector.module.DetectorModule
