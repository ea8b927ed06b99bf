"""Whether each sensor does its job, and so whether a fall would be seen."""
