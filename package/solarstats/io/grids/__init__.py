"""From gridded files to a field."""
