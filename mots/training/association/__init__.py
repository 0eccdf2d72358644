"""Trains the networks of tracker=learned on its own runs."""
