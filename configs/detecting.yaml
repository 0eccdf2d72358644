# @package detector
classes: auto  # those that classes= lists or the data set scores, else [pedestrian, car]; or a list; null keeps all
device: ${device}  # by default the run's
precision: auto  # bf16 where the hardware has it; or fp32, bf16, fp16
batch_size: 1  # frames in one call of the network
