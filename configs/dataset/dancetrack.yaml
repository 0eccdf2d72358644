name: dancetrack
_target_: mots.datasets.dancetrack.DanceTrack
