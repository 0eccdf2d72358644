# @package tracker
# gmphd tracks on motion alone.
appearance: none
