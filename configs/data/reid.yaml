_target_: mots.training.reid.module.find_data
size: ['${model.height}', '${model.width}']
validation: test  # on Market-1501: test, or held_out
held_out: ${generated_or_real:0.3,0.1}  # share of the identities, where there is no test split
dataset: null  # as for infer: by default it is recognised from the files
classes: null  # likewise
split: all  # on annotated sequences: all, first_half or second_half
min_visibility: 0.5  # on annotated sequences
identities_per_batch: ${generated_or_real:8,16}
images_per_identity: 4
erasing: 0.5
scales: []  # pairs of first epoch and factor on the input size
