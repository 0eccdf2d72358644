"""stage=reid: the backbone and appearance head."""
