"""Real falls through the live graph, under random faults: the parts of `benchmarks.alarms`."""
