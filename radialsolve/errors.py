"""The one exception that users see."""


class InputError(ValueError):
    """Input that is malformed, unsupported or too large; the message names the cause."""
