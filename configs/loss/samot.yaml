_target_: mots.training.samot.loss.SamotLoss
switcher_label: 0.6
