defaults:
  - dataset: auto
  - _self_

run: null  # the output folder of mots infer
source: null  # with results, the footage or data set; with run, where its footage has moved to
results: null  # in place of run, anybody's tracks: a file, or a folder with one for each sequence
columns: null  # of result files without a header, as in [frame,id,left,top,right,bottom]
first_frame: null  # the number of the first frame in the results; by default the source's
sequences: null  # a glob or a list of them; by default all
fps: null  # with results, for a source that does not state its frame rate
classes: null  # with results, a list of names, or a file with one a line
scene: null  # a file of lines, zones and ground points, or a folder with one for each sequence; by default the run's
