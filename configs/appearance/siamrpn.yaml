# @package tracker
# gmphd compares looks by the Siamese network.
appearance: siamrpn
