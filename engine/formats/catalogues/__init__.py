"""Asteroid lists, in each layout that we read."""
