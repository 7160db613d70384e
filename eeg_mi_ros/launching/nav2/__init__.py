"""Makes a Nav2 parameter file fit for a rider: the work of `eeg-mi nav2-params`."""
