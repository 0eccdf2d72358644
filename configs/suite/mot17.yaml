# @package _global_
# MOT17's second halves under three detectors. MOTS_DATA is the folder with the data sets.
defaults:
  - override /tracker: combined

source: ${oc.env:MOTS_DATA}/MOT17/train
split: second_half
camera_motion: ${oc.env:MOTS_DATA}/camera
data_sets:
  yolox: {sequences: "*SDP", detections: "${oc.env:MOTS_DATA}/detections/MOT17-yolox"}
  frcnn: {sequences: "*FRCNN"}
  sdp: {sequences: "*SDP"}
