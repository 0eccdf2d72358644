"""The compiled code of `learned`. `steps` has what Python calls, and `records` what they work on."""
