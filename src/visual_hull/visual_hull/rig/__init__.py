"""Where the cameras are and what they cover: calibration, and its checks."""
