# @package tracker
appearance: reid
