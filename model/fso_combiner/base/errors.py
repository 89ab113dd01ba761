"""The one exception that reaches users."""


class InputError(ValueError):
    """A configuration, file or tool that cannot be used. The message names the cause."""
