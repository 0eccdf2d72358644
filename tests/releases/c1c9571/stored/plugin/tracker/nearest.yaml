name: nearest:Nearest
reach: 20.0
