# Logs nothing.
name: none
_target_: mots.training.loggers.no_logger
