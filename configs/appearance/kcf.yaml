# @package tracker
appearance: kcf
