defaults:
  - pooled
  - _self_

_target_: mots.training.segmenter.data.SegmenterData
samples: ${generated_or_real:480,6400}
validation_samples: ${generated_or_real:96,480}
detections: []  # folders of detection files or of MOT17 sequences, besides det/det.txt
min_score: 0.3
hard_share: 0.0  # of the samples: made small, blurred, recoloured or leaning
hard_validation: false  # true treats every validation sample so
