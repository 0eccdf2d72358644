name: plain
_target_: mots.datasets.plain.Plain
first_class: null  # the truth's number for the first class; by default 1, or 0 if the truth has a class 0
