"""The failures that a user can act on. Each carries the command line's exit status."""


class BolsawatchError(Exception):
    """A failure whose message says what happened and how to fix it."""

    exit_status = 1


class InputError(BolsawatchError):
    """A file, table or setting is wrong. Trying again will not help until someone fixes it."""


class UsageError(BolsawatchError):
    """The request itself makes no sense."""

    exit_status = 2


class TemporaryError(BolsawatchError):
    """An input is not published yet, a server is down or the home is busy. Try again later."""

    exit_status = 75
