"""The error that every reader shares."""

from a4apy.errors import DataError


class AbsentError(DataError):
    """A file or folder has nothing of the kind that was asked for, as against something that cannot be read."""
