"""Where caches and logs may be written, on a machine whose disk is read-only or full."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_LEAST_FREE_BYTES = 32 << 20


def has_room(folder: Path) -> bool:
    """Whether files can be written in `folder`, or in the one where it would be made."""
    with suppress(OSError, StopIteration):
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        disk = os.statvfs(existing)
        return os.access(existing, os.W_OK) and disk.f_bavail * disk.f_frsize >= _LEAST_FREE_BYTES
    return False


def choose_kernel_cache() -> None:
    """Set NUMBA_CACHE_DIR where Numba's own choice would fail. Call before a kernel is defined."""
    install = Path(__file__).parent
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "numba"
    # Numba takes the first of these that is writable, however full it is.
    usual = install if os.access(install, os.W_OK) else home
    if has_room(Path(os.environ.get("NUMBA_CACHE_DIR") or usual)):
        return
    for parent in (os.environ.get("TMPDIR") or "/tmp", "/dev/shm"):
        folder = Path(parent, f"sentient-kernels-{os.getuid()}")
        if has_room(folder) and _is_private(folder):
            os.environ["NUMBA_CACHE_DIR"] = str(folder)
            if numba := sys.modules.get("numba"):
                numba.config.CACHE_DIR = str(folder)
            return


def _is_private(folder: Path) -> bool:
    """The cache holds code, so no other user may have made the folder or write in it."""
    try:
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
