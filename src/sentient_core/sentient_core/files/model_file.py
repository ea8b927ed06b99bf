"""Model files: a zip of `model.json` and plain `.npy` arrays. Loading one can run no code."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sentient_core.arrays import Array
from sentient_core.errors import InputError
from sentient_core.files.outputs import new_output
from sentient_core.files.plain_json import to_builtin

FORMAT_VERSION = 1
MAX_BYTES = 256 << 20

T = TypeVar("T")


@dataclass
class ModelFile:
    """A trained model as it is stored: JSON settings and named arrays."""

    system: str
    recipe: str
    settings: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)

    def save(self, path: Path, overwrite: bool = False) -> None:
        """Write the file whole or not at all. An existing one is replaced only by force."""
        index = {
            "format": "sentient-room model",
            "version": FORMAT_VERSION,
            "system": self.system,
            "recipe": self.recipe,
            "settings": to_builtin(self.settings),
        }
        members = {"model.json": json.dumps(index, indent=1).encode()}
        for name, values in self.arrays.items():
            buffer = io.BytesIO()
            np.save(buffer, values, allow_pickle=False)
            members[f"{name}.npy"] = buffer.getvalue()
        with new_output(path, overwrite) as draft, zipfile.ZipFile(draft, "w") as archive:
            for name, content in members.items():
                # ZipInfo's fixed date makes equal models equal files.
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def load_model(path: Path | str, system: str, build: Callable[[ModelFile], T]) -> T:
    """Read a model of `system`, and hand it to `build`.

    `build` raises KeyError, TypeError or ValueError where parts are missing or do not fit.
    """
    model = read_model(path)
    if model.system != system:
        raise InputError(f"{path}: is a {model.system} model, and a {system} model is needed")
    try:
        return build(model)
    except KeyError as error:
        raise InputError(f"{path}: damaged model: it lacks {error}") from None
    except (AttributeError, IndexError, TypeError, ValueError, np.linalg.LinAlgError) as error:
        raise InputError(f"{path}: damaged model: {error}") from None


def read_model(path: Path | str) -> ModelFile:
    """Read a model of any system; an `InputError` where it is damaged or too new."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path}: unpacks to over {MAX_BYTES >> 20} MiB, a model's limit")
            index = json.loads(archive.read("model.json"))
            if index["version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has model format {index['version']}, and this release reads up to "
                    f"{FORMAT_VERSION}; upgrade sentient-room"
                )
            arrays = {
                name.removesuffix(".npy"): _read_array(name, archive.read(name))
                for name in archive.namelist()
                if name.endswith(".npy")
            }
            return ModelFile(index["system"], index["recipe"], dict(index["settings"]), arrays)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: cannot read the model: {error.strerror}") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{path}: is not a model file, or is damaged ({error})") from None


def _read_array(name: str, content: bytes) -> Array:
    # The header is checked first: np.load would allocate whatever shape it claims.
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} does not hold numbers")
    if math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError(f"{name} does not have the size that it states")
    values = np.load(io.BytesIO(content), allow_pickle=False)
    if np.isnan(values).any():
        raise ValueError(f"{name} holds NaN")
    return values
