"""The calls by which a host drives a stage."""

from typing import Generic, TypeVar, get_args

from sentient_core.host import Host
from sentient_core.settings import Settings

P = TypeVar("P", bound=Settings)


class StageLifecycle(Generic[P]):
    """A stage as its host sees it: `connect`, `start`, messages, `finish`, `close`."""

    def __init__(self, parameters: P, host: Host) -> None:
        self.parameters = parameters
        self.host = host

    def connect(self) -> None:
        """Declare topics and load models. Opens no device and writes no file."""
        raise NotImplementedError

    def start(self) -> None:
        """Make fresh stream state: before the first message, and after time jumps back."""

    def flush(self) -> None:
        """The input has gone silent: publish what is held, and be ready to revise it.

        Unlike `finish`, it keeps the stream's state, since the input may return.
        """

    def finish(self) -> None:
        """Publish what is still held: at the end of a recording, and before a fresh start."""

    def close(self) -> None:
        """Release devices and files."""

    @classmethod
    def parameters_type(cls) -> type[P]:
        """The settings class that the subclass named as `Stage[...]`."""
        (declared,) = get_args(cls.__orig_bases__[0])  # type: ignore[attr-defined]
        return declared
