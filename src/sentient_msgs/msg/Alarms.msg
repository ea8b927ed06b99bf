# Every rule that is on, and the alarms that ended last, oldest first.

std_msgs/Header header
Alarm[] alarms
