"""From a feature vector to the probability of each class."""
