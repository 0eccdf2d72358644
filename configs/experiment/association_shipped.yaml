# @package _global_
# The recipe behind the shipped weights, on the data sets under MOTS_DATA. It never reads MOT17's and MOTS20's second
# halves, MOT20, SoccerNet, or every third sequence of the others.
defaults:
  - override /stage: association

weights: mots/weights/association-boxes.safetensors  # trained on the same frames; null starts from nothing
model:
  usual_features: true
  pair_widths: [96, 32]
  track_widths: [96, 32]

data:
  root:
    - &mot17
      name: MOT17-SDP
      domain: streets
      source: ${oc.env:MOTS_DATA}/MOT17/train
      sequences: "*SDP"
      split: first_half
      camera_motion: ${oc.env:MOTS_DATA}/camera
      weight: 1.2
    - {<<: *mot17, name: MOT17-ReID, sequences: "*-0[259]-SDP", reid: true, weight: 0.3}
    - {<<: *mot17, name: MOT17-DETR, sequences: "*-0[59]-SDP", detections: "${oc.env:MOTS_DATA}/detections/MOT17-DETR", weight: 0.7}
    - {<<: *mot17, name: MOT17-FRCNN, sequences: "*FRCNN"}
    - {<<: *mot17, name: MOT17-DPM, sequences: "*DPM", weight: 0.3}
    # YOLOX was trained on these frames, so its boxes on them are better than any that users will bring.
    - {<<: *mot17, name: MOT17-YOLOX, detections: "${oc.env:MOTS_DATA}/detections/MOT17-yolox", weight: 0.4}
    - &mots20
      name: MOTS20
      domain: streets
      source: ${oc.env:MOTS_DATA}/MOTS20/train
      split: first_half
      detections: ${oc.env:MOTS_DATA}/detections/MOTS20-masks
      camera_motion: ${oc.env:MOTS_DATA}/camera
      weight: 0.55
    - {<<: *mots20, name: MOTS20-TrackRCNN, detections: "${oc.env:MOTS_DATA}/detections/MOTS20-TrackRCNN"}
    - name: DanceTrack
      domain: dance
      source: ${oc.env:MOTS_DATA}/DanceTrack/val
      camera_motion: ${oc.env:MOTS_DATA}/camera
      set_aside_every: 3
      weight: 2.4
    - {name: SportsMOT, domain: sports, source: "${oc.env:MOTS_DATA}/SportsMOT/val", set_aside_every: 3}
    - {name: BEE24, domain: bees, source: "${oc.env:MOTS_DATA}/BEE24/val", set_aside_every: 3, weight: 0.5}
    - {name: MDMT, domain: drones, source: "${oc.env:MOTS_DATA}/MDMT/test", set_aside_every: 3, weight: 0.5}
    - name: KITTI
      domain: roads
      source: ${oc.env:MOTS_DATA}/KITTI
      detections: ${oc.env:MOTS_DATA}/detections/KITTI-RRC
      set_aside_every: 3
      weight: 0.6
    - name: KITTI-MOTS
      domain: roads
      source: ${oc.env:MOTS_DATA}/KITTI-MOTS
      detections: ${oc.env:MOTS_DATA}/detections/KITTI-MOTS-masks
      set_aside_every: 3
      weight: 0.7
    - name: BDD100K
      domain: roads
      source: ${oc.env:MOTS_DATA}/BDD100K
      detections: ${oc.env:MOTS_DATA}/detections/BDD100K-QDTrack
      set_aside_every: 3
      weight: 1.3
  validation_share: 0.1
  clips_per_round: 200
  generated_share: 0.25
  simulated_share: 0.3
  steps_per_round: 400

optimiser:
  learning_rate: 5e-3
  warmup: 0.03

trainer:
  epochs: 90
  validate_every: 30
