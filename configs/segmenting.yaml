# @package segmenter
draw_from: 0.1  # a weaker detection gets its box as its mask, and costs no time
min_score: null  # drops weaker detections before the tracker sees them
min_quality: 0.0  # drops detections whose mask has a lower expected IoU; min_mask_quality drops only the mask
precision: auto  # bf16 where the hardware has it; or fp32, bf16, fp16
