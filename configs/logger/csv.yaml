# Writes the losses and scores of a training run to a CSV file in its folder.
name: csv
_target_: mots.training.loggers.csv_logger
