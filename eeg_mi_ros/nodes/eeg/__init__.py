"""The nodes from a headset to intents."""
