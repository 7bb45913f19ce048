"""A file that is replaced in one step, and that shows when it is damaged."""

import os
import pickle
import shutil
import uuid
from contextlib import suppress
from hashlib import file_digest
from pathlib import Path
from typing import Any

_MARK = b"sktime-hw TableForecaster\n"  # then the SHA-256 of the rest, and then a pickle
_START = len(_MARK) + 32


def write(value: object, path: Path) -> None:
    """Write beside the file, and rename that once it is all on the disk."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.draft")
    try:
        with draft.open("w+b") as file:
            file.seek(_START)
            pickle.dump(value, file, protocol=4)  # with 5, NumPy names a private module
            file.seek(_START)
            digest = file_digest(file, "sha256").digest()
            file.seek(0)
            file.write(_MARK + digest)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read(path: Path) -> Any:
    """Return what ``write`` was given."""
    with path.open("rb") as file:
        if file.read(_START) != _MARK + file_digest(file, "sha256").digest():
            raise ValueError(
                f"{path} is damaged, or was not written by TableForecaster.save. Restore it "
                "from a copy, or fit the table again."
            )
        file.seek(_START)
        return pickle.load(file)
