"""Networks that describe how a detection looks. The colour embedder needs no network, and is in `mots.ops`."""
