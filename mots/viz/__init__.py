"""Overlays, tables, the report and wandb."""
