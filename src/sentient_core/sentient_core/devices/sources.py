"""A camera's `source`: what kind it is, and the secrets in it. This imports no OpenCV."""

import hashlib
import os
import re
from itertools import count
from urllib.parse import quote

from sentient_core.errors import InputError

HIDDEN = "***"
PASSWORD_FIELD = "{password}"
"""Where a stream's address takes its password, unless that follows the user's name."""

# Each has a lead, which is kept, and then a secret. Of a query, only small numbers are none.
_SECRETS = re.compile(
    r"(^[^:]*://[^:/]*:)(?!\{password\}@).*(?=@)"
    r"|((?:pass\w*|pwd|token|key|secret|auth)=)(?!\{password\})[^&]*"
    r"|([?&][^=&]*=)(?!(?:\d{0,2}|\{password\})(?:&|$))[^&]*",
    re.IGNORECASE | re.DOTALL,
)
_USER = re.compile(r"^[^:]*://[^:/]+(?=@)")


def is_device(source: str) -> bool:
    """A device number, a device file or a stream's address."""
    return source.isdigit() or source.startswith("/dev/") or "://" in source


def hide_secrets(source: str) -> str:
    """The source with stars for whatever may be a password, so that it can be shown and stored.

    The address itself goes into the environment, where `full_address` finds it: in this process,
    and in the nodes' processes that it starts.
    """
    if "://" not in source or (HIDDEN in source and not _has_literal(source)):
        return source
    # Two cameras may differ only in what is hidden.
    for stars in (HIDDEN + str(number) * (number > 1) for number in count(1)):
        shown = _starred(source, stars)
        if shown == source or os.environ.setdefault(_variable(shown), source) == source:
            break
    return shown


def takes_password(source: str) -> bool:
    """Whether the source is an address with a place for a password."""
    return "://" in source and (PASSWORD_FIELD in source or bool(_USER.match(source)))


def full_address(source: str, password: str = "") -> str:
    """What to open for a source from `hide_secrets`. Never show the result."""
    address = os.environ.get(_variable(source), source)
    if "://" in address and HIDDEN in address and not _has_literal(address):
        raise InputError(f"{source} has stars for its password; use the room file that has it")
    if not password:
        return address
    encoded = quote(password, safe="")
    if PASSWORD_FIELD in address:
        return address.replace(PASSWORD_FIELD, encoded)
    return _USER.sub(lambda user: f"{user[0]}:{encoded}", address)


def _has_literal(source: str) -> bool:
    return _starred(source, HIDDEN) != re.sub(r"\*\*\*\d*", HIDDEN, source)


def _starred(source: str, stars: str) -> str:
    return _SECRETS.sub(lambda found: (found[1] or found[2] or found[3]) + stars, source)


def _variable(shown: str) -> str:
    return f"SENTIENT_ADDRESS_{hashlib.sha256(shown.encode()).hexdigest()[:16].upper()}"
