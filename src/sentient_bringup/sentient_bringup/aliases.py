"""Released names that other packages' systems may use. `system` and `opening` export them."""

from sentient_bringup.input_options import InputOptions
from sentient_bringup.room_recording import RoomRecording
from sentient_core.released import renamed

Opening = InputOptions
Take = RoomRecording

SIMULATION = renamed(
    "sentient_bringup.simulation",
    Sensors="SimulatedSensors",
    floor_take="simulate_floor",
    simulated_take="simulate_daily_life",
    take_of="simulate_performances",
)
"""That module's `__getattr__`."""
