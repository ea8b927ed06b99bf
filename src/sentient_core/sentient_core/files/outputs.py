"""Outputs appear whole or not at all, and replace nothing unasked."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sentient_core.errors import InputError


def check_output(path: Path, overwrite: bool = False) -> None:
    """Call before long work, so that the refusal comes first."""
    folder = next(parent for parent in (*path.parents, Path()) if parent.exists())
    if not folder.is_dir():
        raise InputError(f"{path}: cannot be written: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{path}: cannot be written: {folder.resolve()} is read-only")
    if not path.exists() and not path.is_symlink():
        return
    if not overwrite:
        raise InputError(f"{path}: already exists; choose another name, or pass --force")
    if path.is_dir() and any(path.iterdir()) and not (path / "metadata.yaml").exists():
        raise InputError(f"{path}: is a folder that holds no bag; --force will not replace it")


@contextmanager
def new_output(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Yield a path at which to write a file or folder, and move that to `path` on success."""
    check_output(path, overwrite)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=path.parent))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        draft = scratch / path.name
        yield draft
        check_output(path, overwrite)
        if (path / "metadata.yaml").exists() and not draft.is_dir():
            raise InputError(f"{path}: is a bag; --force replaces it only with another bag")
        if path.is_dir() or (draft.is_dir() and path.exists()):
            path.rename(scratch / f"{path.name}.replaced")
        draft.replace(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
