"""`eeg-mi nav2-params`: adapts a Nav2 parameter file to a chair with a rider."""
