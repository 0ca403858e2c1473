"""Many events at many stations: download, survey and sensor orientation."""
