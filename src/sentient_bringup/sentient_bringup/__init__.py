"""From a room file to a graph."""
