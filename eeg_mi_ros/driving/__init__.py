"""From intents to velocities: the driving modes, shared control, and the bridge's logic."""
