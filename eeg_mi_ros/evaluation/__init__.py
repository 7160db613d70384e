"""Evaluating decoders and models: held-out scores, parameter sweeps and reports."""
