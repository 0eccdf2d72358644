"""stage=decision: SAMOT's decision-maker, trained on the tracker's own runs."""
