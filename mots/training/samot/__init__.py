"""stage=samot: all of SAMOT's losses together."""
