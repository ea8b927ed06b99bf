# Everyone whom the person model sees at one instant. It holds no image.

std_msgs/Header header  # stamp: when the image was taken; frame: the camera's optical, or the room's
string camera           # the lone camera's name; empty from a rig, whose ids are HullPerson's
uint32 width            # of the lone camera's image, in pixels; 0 from a rig
uint32 height
bool can_see            # false while the picture is dark or covered: `people` then says nothing
Skeleton[] people       # in order of id; someone who is briefly lost is absent, and keeps their id
