"""Choosing one of several places with a weak decoder. See docs/how-it-works/places.md."""
