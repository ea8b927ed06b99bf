"""The view's HTTP server: it checks who asks, and leaves what to answer to a `Site`."""

import errno
import hmac
import json
import socket
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from sentient_core.errors import InputError
from sentient_viz.templates import fill
from sentient_viz.web import access
from sentient_viz.web.site import HTML, JSON, TEXT, Site

MOST_PORTS, MOST_BODY_BYTES = 100, 4096
_COOKIE, _COOKIE_SECONDS = "sentient_view", 400 * 86_400


class ViewServer(socketserver.ThreadingTCPServer):
    """Serves from a thread of its own. If `port` is taken, it takes the next that is free."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, host: str, port: int, site: Site) -> None:
        self.host, self.site = host, site
        try:
            self.address_family, *_ = socket.getaddrinfo(host, 0, type=socket.SOCK_STREAM)[0]
            self.token, self._token_place = (
                ("", "") if access.is_loopback(host) else access.read_token()
            )
            self._listen(range(port, min(port + MOST_PORTS, 2**16)))
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "not a name"
            raise InputError(f"the view cannot listen on '{host}': {cause}") from None
        threading.Thread(target=self.serve_forever, args=(0.2,), daemon=True).start()

    @property
    def url(self) -> str:
        """The address to open."""
        name = socket.gethostname() if self.host in ("0.0.0.0", "::") else self.host
        return f"http://{f'[{name}]' if ':' in name else name}:{self.server_address[1]}/"

    def announcement(self) -> str:
        """Where the view is. It has the token only for a terminal, and never for a log."""
        if self.token and sys.stderr.isatty():
            return f"The live view is at {self.url}?token={quote(self.token)}"
        token = f" and asks for the token in {self._token_place}" if self.token else ""
        return f"The live view is at {self.url}{token}"

    def close(self) -> None:
        """Stop serving, and close the port."""
        self.shutdown()
        self.server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A visitor who leaves early is no error."""
        if not isinstance(sys.exc_info()[1], OSError):
            super().handle_error(request, client_address)

    def _listen(self, ports: range) -> None:
        for port in ports:
            try:
                super().__init__((self.host, port), _Handler)
                return
            except OSError as error:
                if error.errno != errno.EADDRINUSE or port == ports[-1]:
                    raise


class _Handler(BaseHTTPRequestHandler):
    server: ViewServer
    timeout = 20

    def do_GET(self) -> None:
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        if self._is_refused():
            return
        if self.server.token and self._is_token(query.get("token", "")):
            # The token leaves the address bar, and no script can read it.
            flags = f"Path=/; Max-Age={_COOKIE_SECONDS}; HttpOnly; SameSite=Lax"
            cookie = f"{_COOKIE}={quote(self.server.token, safe='')}; {flags}"
            self._send(HTTPStatus.SEE_OTHER, TEXT, "", {"Location": "/", "Set-Cookie": cookie})
        elif not self._has_token():
            self._send(HTTPStatus.UNAUTHORIZED, HTML, fill("token.html", wrong="token" in query))
        elif content := self.server.site.get(address.path, query):
            self._send(HTTPStatus.OK, *content)
        else:
            self._send(HTTPStatus.NOT_FOUND, TEXT, "Not found.")

    def do_POST(self) -> None:
        if self._is_refused():
            return
        length = self.headers.get("Content-Length", "")
        if not self._has_token():
            self._send(HTTPStatus.UNAUTHORIZED, TEXT, "This needs the view's token.")
        elif self.path != "/answer":
            self._send(HTTPStatus.NOT_FOUND, TEXT, "Not found.")
        # Another site's page cannot send this type without a leave that is never given.
        elif self.headers.get_content_type() != JSON:
            self._send(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, TEXT, f"Send {JSON}.")
        elif not (length.isdecimal() and len(length) < 9 and int(length) <= MOST_BODY_BYTES):
            self._send(HTTPStatus.BAD_REQUEST, TEXT, "State a length of a few hundred bytes.")
        else:
            self._answer(self.rfile.read(int(length)))

    def log_message(self, *_: Any) -> None:
        """Nothing, since an address may hold the token."""

    def _answer(self, body: bytes) -> None:
        try:
            request = json.loads(body)
            done, message = self.server.site.answer(request["id"], request["answer"])
        except (ValueError, LookupError, TypeError, RecursionError):
            self._send(HTTPStatus.BAD_REQUEST, TEXT, "Give an alarm's id, and an answer.")
        else:
            self._send(HTTPStatus.OK if done else HTTPStatus.CONFLICT, TEXT, message)

    def _is_refused(self) -> bool:
        hosts, origins = (self.headers.get_all(name, []) for name in ("Host", "Origin"))
        if reason := access.refusal_reason(self.server.host, hosts, origins):
            self._send(HTTPStatus.FORBIDDEN, TEXT, reason)
        return bool(reason)

    def _has_token(self) -> bool:
        offered = [self.headers.get("Authorization", "").removeprefix("Bearer ")]
        cookies = (
            pair.strip().partition("=") for pair in self.headers.get("Cookie", "").split(";")
        )
        offered += [unquote(value) for name, _, value in cookies if name == _COOKIE]
        return not self.server.token or any(map(self._is_token, offered))

    def _is_token(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(errors="replace"), self.server.token.encode())

    def _send(
        self, status: HTTPStatus, kind: str, body: str | bytes, more: dict[str, str] | None = None
    ) -> None:
        content = body.encode(errors="replace") if isinstance(body, str) else body
        headers = {"Content-Type": kind, "Content-Length": str(len(content))}
        self.send_response(status)
        for name, value in (headers | access.PRIVATE_HEADERS | (more or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)
