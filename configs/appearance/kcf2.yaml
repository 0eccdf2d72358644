# @package tracker
appearance: kcf2
