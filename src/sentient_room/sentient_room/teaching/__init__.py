"""`sentient teach`: records prompted takes of movements, trains on them, and scores them."""
