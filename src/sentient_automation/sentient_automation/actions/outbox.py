"""A queue for one endpoint, which keeps its messages in order and retries them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sentient_core.protocols.alarms import LOST, SENT, WAITING

CAPACITY = 1000
FIRST_RETRY_SECONDS, LONGEST_RETRY_SECONDS = 0.5, 15.0
SLOW_SECONDS = 2.0

Report = Callable[[str, str, int], None]
"""Takes a message's state, why it has not arrived, and the attempts made since the last call."""


class RefusedError(Exception):
    """The endpoint will never take this message."""


@dataclass(eq=False)
class Message:
    """One message on its way."""

    rule: str
    attempt: Callable[[], Any]
    """Starts sending, and gives a future that fails if the message did not arrive."""
    expires: float
    """When to give up, on the clock that `Outbox.poll` is given."""
    report: Report = field(default=lambda _state, _problem, _attempts: None)


class Outbox:
    """A retrying queue that never blocks: `poll` starts an attempt, or checks the current one."""

    def __init__(
        self,
        endpoint: str,
        timeout: float = float("inf"),
        longest_pause: float = LONGEST_RETRY_SECONDS,
    ) -> None:
        """An attempt fails if it has no answer after `timeout` seconds.

        The pause between attempts doubles, up to `longest_pause` seconds.
        """
        self.endpoint, self._timeout, self._longest_pause = endpoint, timeout, longest_pause
        self.sent = self.lost = 0
        self._queue: deque[Message] = deque()
        self._future: Any = None
        self._started = self._retry_at = 0.0
        self._pause = FIRST_RETRY_SECONDS
        self._cause = self._last_lost = ""

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, message: Message) -> None:
        """Queue a message. A full queue loses the waiting one that would expire first."""
        self._queue.append(message)
        if len(self._queue) > CAPACITY:
            self._lose(min(list(self._queue)[1:], key=lambda waiting: waiting.expires))

    def poll(self, now: float) -> None:
        """Move the queue on. `now` is in seconds, on a monotonic clock."""
        while self._queue:
            head = self._queue[0]
            if self._future is None:
                if self._cause and now > head.expires:
                    self._lose(head)
                    continue
                if now < self._retry_at:
                    return
                self._future, self._started = head.attempt(), now
            if self._future.done():
                self._settle(head, self._future.exception(), now)
            elif (
                now > min(self._started + self._timeout, self._given_up_at(head))
                and self._future.cancel()
            ):
                self._settle(head, TimeoutError("no answer"), now)
            else:
                if now - self._started > SLOW_SECONDS:
                    self._cause = self._cause or "no answer yet"
                    head.report(WAITING, self._cause, 0)
                return

    def problem(self) -> str:
        """What is waiting or was lost, until a message gets through again; else empty."""
        if self._queue and self._cause:
            waiting = f"{len(self._queue)} waiting, the first of rule '{self._queue[0].rule}'"
            return f"cannot send to {self.endpoint}: {self._cause}; retrying ({waiting})"
        return self._last_lost

    def _given_up_at(self, head: Message) -> float:
        return max(head.expires, self._started + SLOW_SECONDS)

    def _settle(self, head: Message, error: BaseException | None, now: float) -> None:
        self._future, self._cause = None, "" if error is None else str(error) or "it failed"
        if error is None:
            self._queue.popleft()
            self.sent += 1
            self._pause, self._last_lost = FIRST_RETRY_SECONDS, ""
            head.report(SENT, "", 1)
            return
        head.report(WAITING, self._cause, 1)
        if isinstance(error, RefusedError):
            self._lose(head)
        else:
            self._pause = min(self._pause, self._longest_pause)
            self._retry_at, self._pause = now + self._pause, 2 * self._pause

    def _lose(self, message: Message) -> None:
        self._queue.remove(message)
        self.lost += 1
        cause = self._cause or "too many are waiting"
        self._last_lost = f"gave up sending rule '{message.rule}' to {self.endpoint}: {cause}"
        message.report(LOST, cause, 0)
        if not self._queue:  # or the next message could expire without one attempt
            self._cause, self._retry_at, self._pause = "", 0.0, FIRST_RETRY_SECONDS
