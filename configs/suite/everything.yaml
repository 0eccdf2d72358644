# @package _global_
# The data behind the defaults of tracker=combined, under MOTS_DATA; docs/methods/combined.md has the command.
# Margins are counted from `beat`, a little above the best peer. The altered copies count from the setting we start at.
defaults:
  - override /tracker: combined

held_out: []
fixed: [mask_inside, mask_confidence]  # they trade HOTA against sMOTSA
search: {sampler: cmaes, trials: 300, average: 20, refinements: 0, worst_weight: 0.4}

data_sets:
  yolox: &yolox
    source: ${oc.env:MOTS_DATA}/MOT17/train
    sequences: "*SDP"
    split: second_half
    detections: ${oc.env:MOTS_DATA}/detections/MOT17-yolox
    camera_motion: ${oc.env:MOTS_DATA}/camera
    beat: {pedestrian: 71.2}
  frcnn: &frcnn {<<: *yolox, sequences: "*FRCNN", detections: null, beat: {pedestrian: 53.5}}
  sdp: {<<: *yolox, detections: null, beat: {pedestrian: 60.5}}
  dancetrack: &dancetrack
    source: ${oc.env:MOTS_DATA}/DanceTrack/val
    camera_motion: ${oc.env:MOTS_DATA}/camera
    beat: {pedestrian: 51.5}
  mot20:
    source: ${oc.env:MOTS_DATA}/MOT20/train
    sequences: MOT20-01
    beat: {pedestrian: 43.0}
  kitti:
    source: ${oc.env:MOTS_DATA}/KITTI-MOTS
    detections: ${oc.env:MOTS_DATA}/detections/KITTI-MOTS-masks
    beat: {car: 78.0, pedestrian: 54.5}
  mots20:
    source: ${oc.env:MOTS_DATA}/MOTS20/train
    detections: ${oc.env:MOTS_DATA}/detections/MOTS20-masks
    beat: {pedestrian: 47.0}
  yolox_third: {<<: *yolox, frame_step: 3, score_power: 1.5, beat: {}}
  frcnn_quarter: {<<: *frcnn, frame_step: 4, scale: 0.5, beat: {}}
  dancetrack_third: {<<: *dancetrack, frame_step: 3, scale: 2, score_power: 0.7, beat: {}}
  # Moving cameras without warps, at 5 frames/s or less: a new track's next box may barely touch its first.
  yolox_unsteady: &unsteady {<<: *yolox, sequences: "*1[013]-SDP", camera_motion: null, frame_step: 8, beat: {}}
  sdp_unsteady: {<<: *unsteady, detections: null, frame_step: 6}
