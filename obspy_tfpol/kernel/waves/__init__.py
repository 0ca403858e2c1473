"""Spectral matrices, and the directions, separation and H/V that we estimate from them."""
