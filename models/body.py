"""Rebuilds the simulated room's body model: `python -m models.body`."""

from sentient_bringup.simulation import simulate_daily_life
from sentient_bringup.systems.body.training import train_body
from sentient_bringup.systems.body.wiring import SIMULATED_MODEL

SEEDS = range(3000, 3018)
# Every action in that room is a trained one, so only a very poor fit is rejected.
EXTRA_DEVIATIONS = 3


def main() -> None:
    """Train on simulated people, half of them with sensor faults."""
    takes = [
        simulate_daily_life(n, None, "body", systems=["body"], faults=n % 2 > 0) for n in SEEDS
    ]
    model = train_body(takes, None, "default", print, baselines=False)
    rejection = model.settings["base"]["rejection"]
    rejection["min_likelihood"] -= EXTRA_DEVIATIONS * rejection["spread"]
    model.save(SIMULATED_MODEL, overwrite=True)


if __name__ == "__main__":
    main()
