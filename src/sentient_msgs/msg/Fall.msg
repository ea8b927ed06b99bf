# A fall. It is sent at once, and again with a higher revision whenever what is known of it changes.

uint8 UNKNOWN=0    # just after the impact
uint8 DOWN=1       # lying or sitting where they fell
uint8 ON_FEET=2    # that same person has stood or walked since
uint8 WITHDRAWN=3  # later evidence shows that nobody fell

std_msgs/Header header          # stamp: when this was decided; frame: that of location
string id                       # that of the Event
uint32 revision
string person                   # empty where nobody can tell
builtin_interfaces/Time impact
uint8 state
float64 confidence              # 0 to 1
geometry_msgs/Point location    # NaN where unknown
string[] sources                # the systems that saw it
