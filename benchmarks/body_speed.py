"""Five motes and the base station against real time, offline and in blocks as short as live."""

from functools import partial

from benchmarks.timing import cpu_seconds
from sentient_bags.memory import recording_of
from sentient_bringup.pipeline import play_offline
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.systems.body import SYSTEM
from sentient_bringup.systems.body.recordings import read_motes
from sentient_core.wearables import samples_topic


def main() -> None:
    """Print both speeds, as multiples of real time."""
    take = simulate_daily_life(0, 200, "body", systems=["body"])
    session = read_motes(take)
    recording = recording_of({samples_topic(name): x for name, x in session.blocks.items()})
    play = partial(play_offline, SYSTEM.nodes(take.room), recording, {})
    for name, seconds, repeats in (("offline", 10.0, 3), ("blocks of 0.1 s", 0.1, 1)):
        spent = cpu_seconds(partial(play, block_seconds=seconds), repeats)
        print(f"{name}: {session.span / spent:.0f} times real time")


if __name__ == "__main__":
    main()
