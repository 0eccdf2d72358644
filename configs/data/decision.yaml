_target_: mots.training.decision.data.RunData
dataset: null  # a data set's name; by default it is recognised from the files
classes: null  # a list of names; by default the data's own
split: ${generated_or_real:all,first_half}  # of each sequence: all, first_half or second_half
detections: []  # folders with more detectors' files, besides det/det.txt
camera_motion: null  # a file or folder of warps; by default they are estimated from the frames
held_out_every: ${generated_or_real:3,5}  # one object in so many is kept for validation
clips_per_round: ${generated_or_real:4,12}  # on which the tracker runs, to collect its decisions
simulated_share: 0.15  # the share of the clips that get simulated detections instead of their own
lookalike_share: 0.25  # the share of the clips whose crops are made pale and coarse, so that objects look alike
steps_per_round: ${generated_or_real:30,200}  # of the optimiser
batch_size: 256  # decisions in one step
