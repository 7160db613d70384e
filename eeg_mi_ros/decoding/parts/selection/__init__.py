"""Steps on feature vectors, before the classifier."""
