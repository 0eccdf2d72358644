_target_: mots.training.decision.module.DecisionModule
