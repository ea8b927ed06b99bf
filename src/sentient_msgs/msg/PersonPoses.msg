# Everyone whose place is known.

std_msgs/Header header  # frame: the room's
PersonPose[] people
