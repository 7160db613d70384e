"""From a window of EEG to a vector."""
