"""What an image's file says that bears on its kernel: the microscope's settings, and the channel."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Instrument:
    """`optics` is a picture's. The pixels in hand are those of `channel`, of so many `channels`."""

    optics: dict[str, Any] = field(default_factory=dict)
    channel: int = 0
    channels: int = 1

    def stated(self, name: str) -> Any:
        """The file's value for this channel, or None."""
        value = self.optics.get(name)
        if name == "voxel" or not isinstance(value, tuple):
            return value
        return value[self.channel] if len(value) == self.channels else value[0] if len(set(value)) == 1 else None
