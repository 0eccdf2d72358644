_target_: mots.training.samot.loss.SamotLoss
switcher_label: 0.6  # what the map should say on other people; the paper has 0
