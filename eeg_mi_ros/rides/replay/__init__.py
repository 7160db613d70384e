"""Runs the decoder, the clench stop, the chooser and the bridge again on a ride's inputs."""
