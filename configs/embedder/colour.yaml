# Histograms of colour, for any object. It needs no network.
name: colour
_target_: mots.ops.colour.ColourEmbedder
