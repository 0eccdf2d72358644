"""Parsing: tables, JSON and XML, however they were saved. Nothing here knows what a track is."""
