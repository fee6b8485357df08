"""Failures that a user can act on."""

import errno
from pathlib import Path


class AnkletError(Exception):
    """One line that names the file or tracker, the cause and the way out."""


def file_error(path: Path, error: OSError) -> AnkletError:
    """Put what the system said about `path` into a user's words."""
    advice = {
        errno.ENOSPC: "the disk is full. Free some space and run the command again",
        errno.EFBIG: "the disk takes no file this large. Use another disk",
        errno.EACCES: "permission denied. Close any program that has it open, or use another place",
        errno.EROFS: "the disk is read-only. Use another place",
        errno.ENOENT: "no such file or folder. Check the name",
        errno.EEXIST: "a file stands where a folder is needed. Use another name",
        errno.ENOTDIR: "a file stands where a folder is needed. Use another name",
    }
    cause = advice.get(error.errno or 0) or f"{error.strerror or error}. Check it and try again"
    return AnkletError(f"{path}: {cause}.")
