_target_: mots.training.detector.loss.DetectorLoss
box_weight: 2.0  # of the boxes' term, beside that of the classes
mask_weight: 2.0  # of the masks' two terms
