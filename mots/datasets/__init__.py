"""One class per data set, and generated scenes."""
