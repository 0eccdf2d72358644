# What the data of the stages on the shared backbone have in common.
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own
split: first_half  # of each sequence, so that second halves stay unseen; or all
validation_share: 0.2  # the share at the end of the split that is kept for validation
batch_size: ${generated_or_real:16,32}  # samples in one step
keep_in_memory: true  # keeps the samples between epochs, at about 1 MB each; turn it off for large pools
