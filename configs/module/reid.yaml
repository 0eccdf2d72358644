_target_: mots.training.reid.module.ReidModule
imprint: false  # true starts each identity's vector at its images' features, which suits trained weights
