# What the data of the stages on the shared backbone have in common.
dataset: null  # as for infer: by default it is recognised from the files
classes: null  # likewise
split: first_half  # of each sequence, so that second halves stay unseen; or all
validation_share: 0.2  # at the end of the split
batch_size: ${generated_or_real:16,32}
keep_in_memory: true  # about 1 MB a sample; turn it off for large pools
