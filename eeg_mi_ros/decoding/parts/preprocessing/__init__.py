"""Causal steps on the signal, before it is cut into windows."""
