"""Errors a user can act on. Each message is one line: what, where, and what to do."""


class MsaError(Exception):
    """The base of all expected errors. Any other exception that escapes is a bug."""


class InputError(MsaError):
    """Bad input, or a file that cannot be read or written."""


class UsageError(MsaError):
    """Options that are wrong, alone or together."""


class LimitError(MsaError):
    """The job does not fit its time or memory limit."""
