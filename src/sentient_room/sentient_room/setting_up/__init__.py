"""What `sentient init` finds on this machine, and the room file that it writes."""
