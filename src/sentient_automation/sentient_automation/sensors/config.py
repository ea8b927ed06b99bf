"""A sensor, as the monitor is told of it."""

from sentient_core.settings import Settings


class WatchedSensor(Settings):
    """Where a sensor shows that it works."""

    name: str
    topics: tuple[str, ...]
    """Each of these is a steady stream while it does."""
    drivers: tuple[str, ...] = ()
    """The nodes that read and check it."""
    readers: tuple[str, ...] = ()
    """The nodes that recognise movements in it."""
    sources: tuple[str, ...] = ()
    """Those whose lasting events say whether it is worn, and where."""
    sees_falls: bool = False
    remedy: str = "check its power and its connection"
    """What to do when it is silent."""

    @property
    def is_camera(self) -> bool:
        """Whether its stream is what the cameras found, and so is shared with the others."""
        return self.topics[0].startswith("hull/")
