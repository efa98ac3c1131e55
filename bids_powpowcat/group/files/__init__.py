"""The files in group/."""
