"""Stored configs name the ReID embedder by this module."""

from mots.models.embedders.reid import ReidEmbedder

__all__ = ["ReidEmbedder"]
