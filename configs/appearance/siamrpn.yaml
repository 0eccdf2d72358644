# @package tracker
appearance: siamrpn
