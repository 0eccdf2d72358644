# @package _global_
# For the stages that train a head on the shared backbone. Without `weights` they start from the shipped ReID weights.
model:
  frozen: [backbone]

data:
  split: first_half  # of each sequence, so that second halves stay unseen; or all
  validation_share: 0.2  # at the end of the split
  batch_size: ${generated_or_real:16,32}
  keep_in_memory: true  # about 1 MB a sample; turn it off for large pools

optimiser:
  learning_rate: 3e-3
  weight_decay: 0.05
