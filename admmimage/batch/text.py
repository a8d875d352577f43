"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """A file name may hold control codes, which a terminal would obey, and bytes that are no characters."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
