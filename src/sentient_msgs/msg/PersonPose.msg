# Where one person is on the floor, and how they are moving.

string id                                  # as in Person
# The heading is the direction of travel. Its variance grows while the person stays in one place.
geometry_msgs/PoseWithCovariance pose
geometry_msgs/TwistWithCovariance velocity # along the room's axes, not the person's
