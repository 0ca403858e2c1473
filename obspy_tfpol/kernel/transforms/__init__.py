"""Wavelets, the filter bank, dense transforms and their inverses, and synchrosqueezing (Liu)."""
