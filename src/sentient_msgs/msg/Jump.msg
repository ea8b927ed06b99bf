# A jump. What is not measured is NaN.

std_msgs/Header header          # stamp: when this was decided; frame: that of location
string id                       # that of the Event
uint32 revision
string person                   # empty where nobody can tell
builtin_interfaces/Time start
builtin_interfaces/Time end
bool withdrawn                  # later evidence shows that it did not happen
float64 confidence              # 0 to 1
geometry_msgs/Point location
float64 flight_time             # s
float64 height                  # m, from the flight time
