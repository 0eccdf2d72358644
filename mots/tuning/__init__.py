"""Searches for a tracker's best settings."""
