"""What every layer shares: errors, files and processes, and geometry."""
