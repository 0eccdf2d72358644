# Takes more arguments of the WandbLogger, such as +logger.entity=lab. Other commands read only the name.
name: wandb
_target_: mots.training.loggers.wandb_logger
