"""The one exception for bad input."""


class AliquotError(ValueError):
    """An argument, file or device cannot be used. The message is one line for the user, and names the cause."""
