"""What in a signal is not imagery: faults, artefacts and clenches."""
