# The tracker does not look at the objects. Embeddings that come with the detections are still used.
name: none
