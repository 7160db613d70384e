"""Simulated riders: what they want, the EEG that they produce, and control conditions."""
