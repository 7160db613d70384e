"""A client of CyKit, a server that reads Emotiv dongles."""
