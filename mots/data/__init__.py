"""Where version 0.1.0 had two functions that scripts import. New code uses `mots.datasets` and `mots.io`."""
