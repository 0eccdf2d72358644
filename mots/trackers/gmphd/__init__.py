"""GMPHD_MAF and its later form MAF_HDA (Song et al. 2021, 2022)."""

from mots.trackers.gmphd.tracker import Gmphd

__all__ = ["Gmphd"]
