"""stage=siamese: the SiamRPN and DaSiamRPN heads."""
