# Recognised from the files. dataset._target_=mine.MyDataset takes your own class.
name: auto
_target_: null
