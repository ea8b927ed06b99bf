"""An HTTP POST in a thread of its own."""

import http.client
import threading
from concurrent.futures import Future
from http import HTTPStatus
from urllib.parse import urlsplit

from sentient_automation.actions.config import WebhookAction, check_url
from sentient_automation.actions.outbox import RefusedError
from sentient_core.errors import InputError

TIMEOUT_SECONDS = 10.0
# These answers blame the message. Any other may come from a server that is starting.
_FINAL = (400, 413, 415, 422)


class Webhook:
    """Follows no redirect and uses no proxy, so only the named host hears of the room."""

    def __init__(self, action: WebhookAction) -> None:
        """Reads the action's secrets."""
        try:
            given = action.webhook
            self._url = urlsplit(given if isinstance(given, str) else check_url(given.read()))
        except ValueError as error:
            raise InputError(str(error)) from None
        kind = "text/plain" if isinstance(action.payload, str) else "application/json"
        self._headers = {"Content-Type": f"{kind}; charset=utf-8".encode()}
        if action.authorization:
            self._headers["Authorization"] = action.authorization.read().encode()

    def __str__(self) -> str:
        return f"the webhook at {self._url.netloc}"

    def post(self, body: str, key: str) -> "Future[None]":
        """Start a request. `key` is the same on each attempt, for the server to drop repeats by."""
        future: Future[None] = Future()
        future.set_running_or_notify_cancel()  # a request cannot be called back
        # Not a pool, whose threads would hold up the end of the process.
        threading.Thread(target=self._attempt, args=(body, key, future), daemon=True).start()
        return future

    def _attempt(self, body: str, key: str, future: "Future[None]") -> None:
        try:
            status = self._request(body, key)
        except (OSError, http.client.HTTPException, ValueError) as error:
            # The errors' own words may quote the address.
            cause = getattr(error, "strerror", None) or type(error).__name__
            future.set_exception(ConnectionError(cause))
            return
        if 200 <= status < 300 or status == HTTPStatus.SEE_OTHER:  # done, with a page to look at
            future.set_result(None)
        else:
            kind = RefusedError if status in _FINAL else ConnectionError
            future.set_exception(kind(f"it answers HTTP {status}"))

    def _request(self, body: str, key: str) -> int:
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        connection = kind(url.netloc, timeout=TIMEOUT_SECONDS)
        path = (url.path or "/") + (f"?{url.query}" if url.query else "")
        try:
            headers = {**self._headers, "Idempotency-Key": key.encode()}
            connection.request("POST", path, body.encode(errors="replace"), headers)
            return connection.getresponse().status
        finally:
            connection.close()
