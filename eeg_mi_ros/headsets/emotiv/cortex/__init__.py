"""A client of Cortex, Emotiv's own headset service."""
