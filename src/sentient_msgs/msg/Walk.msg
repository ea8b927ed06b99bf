# A bout of walking or running, sent again as it goes on. What is not measured is NaN.

std_msgs/Header header          # stamp: when this was decided; frame: that of location
string id                       # that of the Event
uint32 revision
string person                   # empty where nobody can tell
builtin_interfaces/Time start
builtin_interfaces/Time end     # so far, while it is ongoing
bool ongoing
bool withdrawn                  # later evidence shows that it did not happen
bool running
bool stairs
float64 confidence              # 0 to 1
geometry_msgs/Point location
float64 speed                   # m/s
float64 cadence                 # steps a minute
float64 steps
float64 stride_length           # m
