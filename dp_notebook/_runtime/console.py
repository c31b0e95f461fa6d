"""Printing to a stream that may not take all of Unicode, as a redirected one on Windows."""

import sys
from typing import TextIO


def say(text: object, *, end: str = "\n", file: TextIO | None = None) -> None:
    """Like `print`, but what the stream cannot encode is shown as an escape."""
    stream = file or sys.stdout
    try:
        print(text, end=end, file=stream)
    except UnicodeEncodeError:
        escaped = str(text).encode(stream.encoding, "backslashreplace").decode(stream.encoding)
        print(escaped, end=end, file=stream)
