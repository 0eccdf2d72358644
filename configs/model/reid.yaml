_target_: mots.training.reid.module.create_network
backbone: resnet18.a1_in1k  # any timm name
pretrained: true  # whether the backbone starts from timm's weights
frozen: []  # parts that do not train, such as [backbone.body.conv1, backbone.body.layer1]
height: 128  # of the input, in pixels
width: 64  # of the input, in pixels
last_stride: 2  # of the backbone's last block; 1 doubles its resolution
parts: [[-1, 2], [-2, 4]]  # feature level and horizontal stripes of each part of the embedding
