"""What a user calls: thin, Stream- and Trace-aware, one topic a file."""
