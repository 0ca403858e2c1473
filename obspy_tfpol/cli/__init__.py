"""The command ``tfpol``: one file a subcommand, and no science."""
