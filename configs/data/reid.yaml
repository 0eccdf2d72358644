_target_: mots.training.reid.module.find_data
size: ['${model.height}', '${model.width}']  # the height and width of a crop, in pixels
validation: test  # on Market-1501: test for its test split, or held_out
held_out: ${generated_or_real:0.3,0.1}  # the share of the identities kept for validation, where there is no test split
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own
split: all  # on annotated sequences: all, first_half or second_half
min_visibility: 0.5  # on annotated sequences, a box that is less visible is left out
identities_per_batch: ${generated_or_real:8,16}  # P, of a batch of P x K images
images_per_identity: 4  # K, of a batch of P x K images
erasing: 0.5  # the probability that a random rectangle of an image is blanked
crowding: 0.0  # the probability that another person is pasted into an image, behind or in front
scales: []  # pairs of first epoch and factor on the input size
