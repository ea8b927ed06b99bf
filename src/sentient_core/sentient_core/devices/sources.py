"""Tells a camera device from a file, without importing OpenCV."""


def is_device(source: str) -> bool:
    """A device number, a device file or a stream's address."""
    return source.isdigit() or source.startswith("/dev/") or "://" in source
