_target_: mots.training.reid.module.create_network
backbone: resnet18.a1_in1k  # any timm name
pretrained: true
frozen: []  # parts that do not train, such as [backbone.body.conv1, backbone.body.layer1]
height: 128
width: 64
last_stride: 2
parts: [[-1, 2], [-2, 4]]  # feature level and horizontal stripes of each part of the embedding
