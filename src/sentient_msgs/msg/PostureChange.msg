# Someone sits down, stands up, lies down, gets up from lying, or kneels.

std_msgs/Header header          # stamp: when this was decided; frame: that of location
string id                       # that of the Event
uint32 revision
string person                   # empty where nobody can tell
builtin_interfaces/Time start
builtin_interfaces/Time end
bool withdrawn                  # later evidence shows that it did not happen
float64 confidence              # 0 to 1
geometry_msgs/Point location    # NaN where unknown
string movement                 # sit_down, stand_up, lie_down, get_up or kneel
string posture                  # the one that it ends in: sitting, standing, lying or kneeling
