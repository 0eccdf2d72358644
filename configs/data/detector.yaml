_target_: mots.training.detector.data.DetectorData
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own. With a teacher, those of its classes that are wanted
sequences: null  # a glob, a list of them, or a sequence map; by default all
split: all  # of each sequence, or first_half or second_half
validation_share: 0.1  # the share of the labelled frames, at their end, that is set aside if the data has no such part
validation_images: ${generated_or_real:6,40}  # at most so many, evenly spaced
min_visibility: 0.1  # where the labels say that an object shows less of itself, it is neither an object nor background
masks: true  # learns masks too if the labels have any; false learns only boxes
mirror: true  # false for classes that a mirror would change, such as left and right hands
batch_size: 8  # crops in one step
crop: 192  # the side of a crop, in the network's pixels
steps_per_epoch: ${generated_or_real:60,100}  # steps between two checkpoints
teacher: ${teacher}  # the detector that labels the footage
teacher_masks: ${teacher_masks}  # the segmenter that draws the masks
detections: null  # a file or folder of detections that stands in for a teacher
teacher_frames: 120  # the most frames that the teacher is run on
teacher_mask_frames: 12  # the most frames that teacher_masks is run on
