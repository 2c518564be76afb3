"""The errors that users see. Each message names the cause and the fix."""


class AlcanceError(Exception):
    """A failure that is reported as its message alone, without a traceback."""

    exit_code = 1


class InputError(AlcanceError):
    """An input or an option cannot be used as it is."""

    exit_code = 2


class InfeasibleError(AlcanceError):
    """It is proven that no plan obeys the rules."""

    exit_code = 3


class TimeLimitError(AlcanceError):
    """Time ran out before any plan was found; one may still exist."""


class DownloadError(AlcanceError):
    """A service could not be reached, or its reply cannot be trusted."""


class VerificationError(AlcanceError):
    """A solver's plan broke a rule, so nothing was written."""
