"""The one exception that users are meant to see."""


class InputError(Exception):
    """Input that the user must correct. The message names the place, the cause and the remedy.

    The command line prints it without a traceback and exits with status 2.
    """
