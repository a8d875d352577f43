"""The kinds of warning, so that a script can filter one, or turn it into an error."""

import inspect
import warnings


class RestorationWarning(UserWarning):
    """The result may be worse than it could be. Every warning of the package is one of these.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", RestorationWarning)
    """


class LossWarning(RestorationWarning):
    """Values were clipped, or a file could not hold all that there was.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", LossWarning)
    """


class SettingWarning(RestorationWarning):
    """A setting has no effect, or one is needed to say what the input means.

    >>> issubclass(SettingWarning, UserWarning)
    True
    """


def warn(message: str, category: type[RestorationWarning] = RestorationWarning) -> None:
    """At the first line outside the package and its decorators, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith((f"{__package__}.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
