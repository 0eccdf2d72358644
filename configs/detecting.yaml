# @package detector
classes: [pedestrian, car]  # null keeps all
device: ${device}
precision: auto  # bf16 where the hardware has it; or fp32, bf16, fp16
batch_size: 1
