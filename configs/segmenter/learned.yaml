name: learned
weights: shipped
min_score: 0.4  # weaker detections are dropped before the network runs
min_quality: 0.5  # the IoU that a mask must be expected to have
precision: auto  # bf16 where the hardware has it; or fp32, bf16, fp16
