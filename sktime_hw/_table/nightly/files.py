"""Replace a file in one step, and leave it as private as it was."""

import glob
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":  # there, an open file cannot be deleted, which is lock enough
    import fcntl

_NAME_LENGTH = 50  # characters of a name that its draft repeats: a name may have 255 bytes


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a draft beside the file, which takes its place once it is all on the disk."""
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise ValueError(f"{path} is there, and is no regular file. Save under another name.")
    prefix = f".{path.name[:_NAME_LENGTH]}."
    for abandoned in path.parent.glob(f"{glob.escape(prefix)}*.draft"):
        _clear(abandoned)

    draft, file = _new_draft(path, prefix)
    try:
        with file:
            if path.exists():
                _copy_access(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if sys.platform == "win32":  # nor can it be renamed
                file.close()
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _new_draft(path: Path, prefix: str) -> tuple[Path, BinaryIO]:
    """Return an empty file, with a lock that tells other saves to leave it alone."""
    mode = 0o600 if path.exists() else 0o666
    while True:
        draft = path.with_name(f"{prefix}{uuid.uuid4().hex}.draft")
        file = open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode))  # noqa: SIM115
        if sys.platform != "win32":
            fcntl.flock(file, fcntl.LOCK_EX)
        if draft.exists():  # another save may have cleared it before the lock
            return draft, file
        file.close()


def _clear(draft: Path) -> None:
    """Delete the draft of a save that was killed. One that still runs holds its lock."""
    with suppress(OSError):
        if sys.platform == "win32":
            draft.unlink()
        else:
            with draft.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                draft.unlink()


def _copy_access(path: Path, draft: Path) -> None:
    """Give the draft the file's owner, group and mode, as far as this user may."""
    old = path.stat()
    if sys.platform != "win32":
        with suppress(PermissionError):
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    if draft.stat().st_gid == old.st_gid:
        shutil.copystat(path, draft)  # with any access control list
    else:
        draft.chmod(stat.S_IMODE(old.st_mode) & ~stat.S_IRWXG)
