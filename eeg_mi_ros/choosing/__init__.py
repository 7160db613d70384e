"""The rider's menu of places and actions, and the start of a journey to the chosen place.

See docs/how-it-works/places.md.
"""
