"""Sample numbering, time stamps and reconnection, for every live headset."""
