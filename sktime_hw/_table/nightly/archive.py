"""A zip of JSON and plain arrays. Reading one calls only what ``values.KINDS`` lists."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from . import values
from .files import replacing

_CONTENTS = "model.json"


def write(saved: dict[str, Any], path: Path) -> None:
    """Write nested values. In the JSON, each object is one of them: ``{kind: arguments}``."""
    arrays: list[np.ndarray] = []

    def plain(value: Any) -> Any:
        if value is None or type(value) in (bool, int, str):
            return value
        if type(value) is list:
            return [plain(one) for one in value]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            arrays.append(value)
            return {"array": [len(arrays) - 1]}
        kind, arguments = values.taken_apart(value)
        return {kind: plain(list(arguments))}

    # The number stands apart, so that it can be read whatever a later format holds.
    contents = json.dumps([saved["format"], plain(saved)])
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_CONTENTS, contents)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read(path: Path, newest: int) -> dict[str, Any]:
    """Return what ``write`` was given, or only its format if that is beyond the ``newest``."""
    with zipfile.ZipFile(path) as archive:

        def rebuilt(plain: Any) -> Any:
            if isinstance(plain, list):
                return [rebuilt(one) for one in plain]
            if not isinstance(plain, dict):
                return plain
            [(kind, arguments)] = plain.items()
            if kind == "array":
                member = archive.read(f"{arguments[0]}.npy")  # which compares its checksum
                return np.lib.format.read_array(io.BytesIO(member), allow_pickle=False)
            return values.KINDS[kind].build(*rebuilt(arguments))

        number, contents = json.loads(archive.read(_CONTENTS))
        return {"format": number} if number > newest else rebuilt(contents)
