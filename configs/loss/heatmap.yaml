_target_: mots.training.heatmap.loss.HeatMapLoss
switcher_label: 0.6  # what the map should say on other people; the paper has 0
