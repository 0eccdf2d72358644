# data.root is one data set, or a list. An entry of the list may be a dictionary with `source`, any of the next eight
# keys, and name, domain, weight, set_aside_every and reid.
_target_: mots.training.association.data.AssociationData
sequences: null  # a glob, a list of them, or a sequence map; by default all
split: all  # of each sequence: all, first_half or second_half
dataset: null  # overrides the recognition of the layout
classes: null  # overrides the data's class names
fps: null  # overrides the data's frame rate
detections: null  # a file or folder; by default det/det.txt; without any, all are simulated
columns: null  # of a detection file without a header
camera_motion: null  # a file or folder of warps; by default estimated, where there are frames and detections
leave_out: []  # domains of the list that are not read
validation_share: 0.2  # of the frames, at the end of each sequence
clips_per_round: ${generated_or_real:80,120}  # that the tracker runs on before each epoch
generated_share: 0.15  # of the clips: generated scenes, which keep the tracker general
simulated_share: 0.25  # of the clips with detections: those that get simulated ones instead
steps_per_round: ${generated_or_real:200,300}  # of the optimiser
batch_size: ${generated_or_real:512,1024}  # pairs, and as many tracks
