"""What a video holds beside its frames, and opening one so that it can name nothing but local files."""

import os
from typing import Any

from ..guards import Refused

SOUND, TAGS = "the sound (audio)", "the file's tags, such as its date"
DESCRIPTIVE_TAGS = ("title", "artist", "comment", "copyright", "description", "date", "creation_time", "location")
_PROGRESSIVE = 1  # the field orders above it are interlaced


def open_locally(path: str) -> Any:
    import av

    # The prefix keeps a name from being taken for an address, and the list does so for what a playlist names.
    options = {"protocol_whitelist": "file"}
    try:
        return av.open(f"file:{os.path.abspath(path)}", container_options=options, metadata_errors="ignore")
    except av.FFmpegError as error:
        raise Refused("it is not a video or an image, or is too damaged to open") from error


def companions_of(container: Any, stream: Any) -> tuple[str, ...]:
    streams, tags = container.streams, {name.lower() for name in container.metadata}
    present = {
        SOUND: streams.audio,
        "the subtitles": streams.subtitles,
        "the other video tracks": len(streams.video) > 1,
        "the alpha track": any(name.lower() == "alpha_mode" for name in stream.metadata),
        "the interlacing flag": stream.codec_context.field_order > _PROGRESSIVE,
        "the chapters": container.chapters(),
        TAGS: tags.intersection(DESCRIPTIVE_TAGS),
    }
    return tuple(phrase for phrase, found in present.items() if found)
