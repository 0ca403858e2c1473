"""From a Stream to aligned, oriented sensors and back; geometry; gathers; files."""
