"""The panels of a screen. Each collects its own data, and returns its part of a frame."""
