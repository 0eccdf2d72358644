# @package tracker
appearance: dasiamrpn
