_target_: mots.training.detector.module.create_network
backbone: resnet18.a1_in1k  # timm's name
pretrained: true  # starts from timm's weights
frozen: auto  # a list of parts that do not train; auto takes a pretrained backbone's layers up to stride 4
depth: 16  # the backbone is cut off after this stride: 16 or 32
channels: 64  # of the neck and the head
stride: auto  # pixels between two predicted boxes: 4, 8 or 16; auto takes 4 for tiny objects, else 8
long_side: auto  # frames are scaled to so many pixels; auto takes as few as the labelled objects allow
usual_long_side: 960  # the most that auto takes, unless the objects would be tiny
