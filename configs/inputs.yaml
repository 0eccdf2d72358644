# demo, a video, an image folder, a sequence folder, a folder of sequences, a KITTI-MOTS root, a camera number or a URL
source: demo
detections: null  # a file, or a folder of <sequence>.txt; by default det/det.txt, else the detector
camera_motion: null  # a file or folder of warps; by default estimated from the frames
device: auto  # for the networks: auto, cpu, cuda, cuda:1, mps
cache: true  # keep what detectors, the segmenter, ReID and ECC computed
