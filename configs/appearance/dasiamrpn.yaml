# @package tracker
# gmphd compares looks by the distractor-aware Siamese network.
appearance: dasiamrpn
