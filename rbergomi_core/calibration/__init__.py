"""Fit the model to a surface, and say how well the surface determines it."""
