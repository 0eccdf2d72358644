name: label_file
_target_: mots.datasets.label_files.LabelFiles
size: null  # the video's, as in 1920x1080, where the labels are shares of the image and nothing states its size
