# Without `weights` it starts from the shipped SAMOT weights. Only the decision-maker trains.
_target_: mots.training.decision.module.create_network
