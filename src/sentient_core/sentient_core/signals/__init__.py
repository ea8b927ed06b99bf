"""From raw samples to a signal that can be measured: clocks, checks and resampling."""
