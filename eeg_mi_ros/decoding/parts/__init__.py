"""The parts that a recipe can name, and what they share."""
