_target_: mots.training.maskrcnn.data.InstanceData
short_side: ${model.short_side}  # in pixels, to which images are scaled down
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own
split: first_half  # of each sequence, or all
validation_share: 0.1  # the share at the end of the split that is kept for validation
fold: null  # validate on this sequence instead: its name, or its place counted from 0
masks: true  # false trains without a mask head, and takes box truth too
min_visibility: 0.0  # in box truth, an object that shows less of itself is background
batch_size: 2  # images in one step
steps_per_epoch: ${generated_or_real:25,null}  # null is one pass over the images
validation_images: ${generated_or_real:6,40}  # at most so many, evenly spaced
