"""Comparing paths as the file system does, which may ignore case and the form of accents."""

from pathlib import Path


def is_same_file(first: Path, second: Path) -> bool:
    """Whether both exist, and are one file or folder."""
    try:
        return first.samefile(second)
    except OSError:
        return False


def is_inside(path: Path, folder: Path) -> bool:
    """Whether `path`, which need not exist, is `folder` or lies somewhere under it."""
    path = path.resolve()
    return any(is_same_file(each, folder) for each in (path, *path.parents))
