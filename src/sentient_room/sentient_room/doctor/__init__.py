"""`sentient doctor`'s checks of a room, its boards and rules, or a recording."""
