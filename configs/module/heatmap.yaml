_target_: mots.training.heatmap.module.HeatMapModule
