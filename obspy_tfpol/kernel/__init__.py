"""Arrays in, arrays out. Imports NumPy and SciPy, and nothing of ours but the errors.

The published equations are in `polarization`, `pulses` and `transforms`. The estimators in `waves`
are our own. `engine` makes all of them fast, and `numerics` holds what they share.
"""
