"""A stage wraps an algorithm with topics and parameters, and runs unchanged in either host."""

from sentient_core.host import Host, Publisher
from sentient_core.lifecycle import P, StageLifecycle

__all__ = ["Host", "Publisher", "Stage"]


class Stage(StageLifecycle[P]):
    """Subclass as `Stage[MyParameters]`. The first line of the docstring goes into the manual."""

    @classmethod
    def main(cls) -> int:
        """The entry point for `ros2 run`."""
        from sentient_core.live.process import run_executable

        return run_executable(cls)
