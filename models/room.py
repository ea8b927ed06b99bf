"""Measures each system's reliability in the simulated room: `python -m models.room`.

Run it after any other simulated model changes. Its severe rooms' people also trained the glasses'
model, which flatters that source.
"""

from fusion.room.reliability import SIMULATED_MODEL
from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.system import Training
from sentient_bringup.systems.room import SYSTEM
from sentient_room.commands.demo import CAMERAS

SEEDS, SEVERE_SEEDS = range(8000, 8012), range(7000, 7016)


def main() -> None:
    takes = [simulate_daily_life(seed, faults=seed % 3 > 0, **CAMERAS) for seed in SEEDS]
    takes += [simulate_daily_life(seed, severe_faults=True, **CAMERAS) for seed in SEVERE_SEEDS]
    SYSTEM.train(takes, Training(progress=print)).save(SIMULATED_MODEL, overwrite=True)


if __name__ == "__main__":
    main()
