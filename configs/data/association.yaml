_target_: mots.training.association.data.AssociationData
# data.root is one data set, or a list. An entry of the list may be a dictionary with `source`, the next eight keys,
# name, domain, weight and set_aside_every.
sequences: null
split: all
dataset: null
classes: null
fps: null
detections: null  # by default det/det.txt; without any, all are simulated
columns: null
camera_motion: null
leave_out: []  # domains of the list
validation_share: 0.2  # at the end of each sequence
clips_per_round: ${generated_or_real:80,120}
generated_share: 0.15  # of the clips
simulated_share: 0.25  # of the clips that have detections of their own
steps_per_round: ${generated_or_real:200,300}
batch_size: ${generated_or_real:512,1024}
