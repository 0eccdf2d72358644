# @package tracker
# gmphd compares looks by the ReID network, or by given embeddings.
appearance: reid
