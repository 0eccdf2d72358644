_target_: mots.training.maskrcnn.module.create_network
library: timm  # or torchvision (its COCO model), detectron2
backbone: resnet18.a1_in1k  # timm's name, or detectron2's config
pretrained: true  # for torchvision: coco or a local copy; for detectron2: a file or a detectron2:// address
frozen: []  # parts that do not train; [] trains all
channels: 64  # of the FPN and the heads on a timm backbone
short_side: ${generated_or_real:160,288}  # the image size that it trains and detects at, in pixels
regions_per_image: 64  # proposals on which the heads train
anchor_ratios: null  # height over width, as in [1,2,3]; by default the library's
