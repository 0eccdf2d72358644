"""stage=segmenter: from a box to the visible pixels."""
