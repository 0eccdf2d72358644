"""Torch networks, and the adapters that serve them to trackers and the pipeline."""
