"""Matplotlib figures, drawn from results. Nothing here transforms or filters."""
