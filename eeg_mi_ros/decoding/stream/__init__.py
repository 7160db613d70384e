"""From a stream of samples to windows, and from probabilities to commands."""
