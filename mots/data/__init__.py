"""File formats, sequences, video and the demo scene."""
