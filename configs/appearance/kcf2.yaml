# @package tracker
# gmphd compares looks by a correlation filter at one scale.
appearance: kcf2
