"""The bridge node, and what shows it in RViz."""
