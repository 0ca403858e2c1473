"""Tests of the samples for the faults of a station: glitches, clipping and unequal channels."""
