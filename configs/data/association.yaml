# data.root is one data set, or a list. An entry of the list may be a dictionary with `source`, any of the next eight
# keys, and name, domain, weight, set_aside_every and reid.
_target_: mots.training.association.data.AssociationData
sequences: null  # a glob, a list of them, or a sequence map; by default all
split: all  # of each sequence: all, first_half or second_half
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own
fps: null  # for sources that do not state theirs
detections: null  # a file or folder; by default det/det.txt, and without any, all are simulated
columns: null  # of detection files without a header
camera_motion: null  # a file or folder of warps
leave_out: []  # the domains in data.root's list that are not to be read
validation_share: 0.2  # the share at the end of each sequence that is kept for validation
clips_per_round: ${generated_or_real:80,120}  # on which the tracker runs, to collect its decisions
generated_share: 0.15  # the share of the clips that are generated scenes
simulated_share: 0.25  # the share of the clips with real detections that get simulated ones instead
steps_per_round: ${generated_or_real:200,300}  # of the optimiser
batch_size: ${generated_or_real:512,1024}  # decisions in one step, for each of the networks
