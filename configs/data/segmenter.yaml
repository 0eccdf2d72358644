defaults:
  - pooled
  - _self_

_target_: mots.training.segmenter.data.SegmenterData
samples: ${generated_or_real:480,6400}  # the size of the training pool; an epoch is one pass over it
validation_samples: ${generated_or_real:96,480}  # the size of the validation pool
detections: []  # folders of detection files or of MOT17 sequences, besides det/det.txt
min_score: 0.3  # weaker detections are left out
hard_share: 0.0  # the share of the samples that are made small, blurred, recoloured or leaning
hard_validation: false  # true makes every validation sample hard in that way
