"""The group level in Python. The command line calls the same."""

from ..group.study import Study, read_study

__all__ = ["Study", "read_study"]
