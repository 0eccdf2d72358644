_target_: mots.training.reid.loss.ReidLoss
label_smoothing: 0.1
cosine_margin: 0.2  # null gives plain softmax
cosine_scale: 16
