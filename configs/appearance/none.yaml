# @package tracker
appearance: none
