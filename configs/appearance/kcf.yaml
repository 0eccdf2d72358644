# @package tracker
# gmphd compares looks by a correlation filter at three scales.
appearance: kcf
