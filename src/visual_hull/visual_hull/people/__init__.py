"""From a hull to each person's track, head and signature."""
