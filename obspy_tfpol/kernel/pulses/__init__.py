"""Single pulses: their ridge (Serdyukov), their group delay (Kochegurov) and dispersion."""
