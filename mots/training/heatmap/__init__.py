"""stage=heatmap: SAMOT's switcher heat-map generator."""
