# Joins broken tracks, fills gaps and drops false tracks, with as much of the future as the key hindsight allows.
_target_: mots.revisers.hindsight.HindsightReviser
