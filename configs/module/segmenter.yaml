_target_: mots.training.segmenter.module.SegmenterModule
