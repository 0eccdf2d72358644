"""source=demo: a generated street, which also gives the training stages their default data."""
