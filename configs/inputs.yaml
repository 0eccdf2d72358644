# demo, a video, a folder of images, videos or sequences, a data set's root, a camera number or a URL
source: demo
video_options: {}  # for FFmpeg, as in video_options.rtsp_transport=tcp or video_options.video_size=1280x720
detections: null  # a file, or a folder with one for each sequence; by default det/det.txt, else the detector
columns: null  # of detection files without a header, as in [frame,left,top,right,bottom,score]
first_frame: null  # the number of the first frame in the detections; by default the data set's
detect_every: 1  # detects on every Nth frame, and predicts the tracks on the others
follow_picture: true  # with detect_every, optical flow moves the detections in between; false leaves that to the tracker
min_mask_quality: null  # leaves masks with a lower expected IoU out of tracks/; by default the data set's, else 0
camera_motion: null  # a file or folder of warps; by default estimated from the frames
device: auto  # for the networks: auto, cpu, cuda, cuda:1, mps
cache: true  # keep the detections, masks, embeddings and warps that were computed
