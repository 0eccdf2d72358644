_target_: mots.training.reid.loss.ReidLoss
label_smoothing: 0.1  # the share of the target that is spread over the other identities
cosine_margin: 0.2  # taken off the cosine with the true identity; null gives plain softmax
cosine_scale: 16  # turns cosines into logits
