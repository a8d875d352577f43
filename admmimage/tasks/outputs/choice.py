"""One decision of a plan."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Origin: TypeAlias = Literal["user", "file", "pixels", "default"]


@dataclass(frozen=True)
class Choice:
    """An entry of `Restoration.choices`.

    Args:
        value: What was chosen: a string, a number, a tuple of numbers, or None.
        source: Who decided: "user", "file", "pixels" or "default".
        reason: Why, in words.

    >>> from admmimage import denoise
    >>> denoise([[0.5, 0.5], [0.5, 0.5]], prior="tv").choices["prior"]
    Choice(value='tv', source='user', reason='as given')
    """

    value: Any
    source: Origin
    reason: str


def as_given(value: Any) -> Choice:
    return Choice(value, "user", "as given")
