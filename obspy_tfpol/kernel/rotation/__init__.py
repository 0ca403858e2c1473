"""Our own closed forms for translation with rotation: wave type, direction and phase velocity."""
