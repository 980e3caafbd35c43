"""Errors that a user can put right. Jobs print them as one line, without a traceback."""

CAUSE_PREFIX = "corecoda: "


class CorecodaError(Exception):
    """The message names the file or key, the place and the cause."""


class InputError(CorecodaError, ValueError):
    """A file or an argument cannot be read, or could be read in two ways."""


class ConfigError(InputError):
    """A config key is unknown, or its value cannot work."""


class LimitError(InputError):
    """The study is past one of the limits in `corecoda.limits`."""
