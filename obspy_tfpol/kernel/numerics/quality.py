"""The scale from zero to one on which directions and picks are judged."""

from __future__ import annotations

#: A quality of this or more is usable.
USABLE = 0.5
