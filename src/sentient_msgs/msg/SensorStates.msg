# Every sensor of the room.

std_msgs/Header header
builtin_interfaces/Time started      # when this watch began
SensorState[] sensors
bool knows_falls                     # whether the room has any sensor and model for falls
bool sees_falls                      # whether a fall would be seen now
builtin_interfaces/Time falls_since  # when sees_falls last changed
