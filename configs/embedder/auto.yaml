# The tracker's own choice: colour for learned, and the ReID network where a setting asks for it.
name: auto
