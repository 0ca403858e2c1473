"""The machinery that carries a long record through the filter bank, in blocks and on threads."""
