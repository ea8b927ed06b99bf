"""Who may read the view. It shows a home, and any web page can send requests to loopback."""

import contextlib
import ipaddress
import os
import secrets
import socket
from pathlib import Path
from urllib.parse import urlsplit

from sentient_core.errors import InputError
from sentient_core.secrets import SecretSource

TOKEN_VARIABLE, SHORTEST_TOKEN = "SENTIENT_VIEW_TOKEN", 16
PRIVATE_HEADERS = {
    # The page can fetch nothing from elsewhere, and no other page can frame it.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self' data:; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(name: str) -> bool:
    """Whether a host name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"


def read_token() -> tuple[str, str]:
    """The token for requests from beyond loopback, and where its owner can look it up.

    It is made once and kept, so that an open page still follows after a restart.
    """
    if TOKEN_VARIABLE in os.environ:
        source, where = SecretSource(env=TOKEN_VARIABLE), TOKEN_VARIABLE
    else:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        path = Path(state, "sentient-room", "view-token")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                path.touch(0o600, exist_ok=False)
            if not path.stat().st_size:
                path.write_text(secrets.token_urlsafe(24))
        except OSError as error:
            cause = f"cannot keep the view's token: {error.strerror}"
            raise InputError(f"{path}: {cause}; set {TOKEN_VARIABLE} instead") from None
        source, where = SecretSource(file=str(path)), str(path)
    if len(token := source.read()) < SHORTEST_TOKEN:
        raise InputError(f"{where}: the view's token needs at least {SHORTEST_TOKEN} characters")
    return token, where


def refusal_reason(listening_on: str, hosts: list[str], origins: list[str]) -> str:
    """Why a request with these Host and Origin headers is refused, or empty if it is not.

    A foreign Host means that someone's DNS name has been pointed at this machine. A foreign Origin
    means that another page is asking. Any port will do, so that an SSH tunnel works.
    """
    if len(hosts) != 1 or not _is_own_name(listening_on, hosts[0]):
        return "This view is private, and does not answer under that name."
    if origins not in ([], [f"http://{hosts[0]}"], [f"https://{hosts[0]}"]):
        return "This view is private, and does not answer other pages."
    return ""


def _is_own_name(listening_on: str, host: str) -> bool:
    try:
        parts = urlsplit(f"//{host}")
        name, _ = parts.hostname or "", parts.port
    except ValueError:
        return False
    if parts.netloc != host or "@" in host:
        return False
    if is_loopback(name) or is_loopback(listening_on):
        return is_loopback(name)
    own = socket.gethostname().lower()
    return name in (listening_on.lower(), own, f"{own}.local") or _is_address(name)


def _is_address(name: str) -> bool:
    try:
        return bool(ipaddress.ip_address(name))
    except ValueError:
        return False
