"""Runs sequences from frames to scores."""
