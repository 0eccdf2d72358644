_target_: mots.training.maskrcnn.data.InstanceData
short_side: ${model.short_side}
dataset: null  # as for infer: by default it is recognised from the files
classes: null  # likewise
split: first_half  # of each sequence, or all
validation_share: 0.1  # at the end of the split
fold: null  # validate on this sequence instead: its name, or its place counted from 0
masks: true  # false trains without a mask head, and takes box truth too
min_visibility: 0.0  # in box truth, an object that shows less of itself is background
batch_size: 2
steps_per_epoch: ${generated_or_real:25,null}
validation_images: ${generated_or_real:6,40}
