"""Names that earlier releases' manuals showed. Each table is its module's `__getattr__`."""

from sentient_core.released import renamed

IMU = renamed("sentient_sim.imu", wear_imu="simulate_imu")
CAMERAS = renamed("sentient_sim.vision.cameras", Conditions="ImagingConditions")
