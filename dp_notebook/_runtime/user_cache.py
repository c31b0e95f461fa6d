"""The folder for what all of a user's Sessions share."""

import os
from pathlib import Path


def user_cache(part: str) -> Path:
    import pooch

    root = os.environ.get("DP_NOTEBOOK_CACHE") or pooch.os_cache("dp_notebook")
    return Path(root).expanduser() / part
