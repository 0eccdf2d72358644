_target_: mots.training.segmenter.loss.SegmenterLoss
