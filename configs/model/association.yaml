_target_: mots.training.association.module.create_network
