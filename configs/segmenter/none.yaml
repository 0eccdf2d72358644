# Draws no masks. Those of the detector or of a file pass through.
name: none
