name: csv
_target_: mots.training.loggers.csv_logger
