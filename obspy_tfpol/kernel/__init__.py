"""Arrays in, arrays out. Imports NumPy and SciPy, and nothing of ours but the errors."""
