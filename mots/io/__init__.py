"""Reads and writes file formats, images and video."""
