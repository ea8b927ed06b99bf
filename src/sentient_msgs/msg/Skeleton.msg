# One person's joints, as the person model sees them. Left and right are the person's own.

# The joints are COCO's, in its order.
uint8 JOINTS = 17
uint8 NOSE = 0
uint8 LEFT_EYE = 1
uint8 RIGHT_EYE = 2
uint8 LEFT_EAR = 3
uint8 RIGHT_EAR = 4
uint8 LEFT_SHOULDER = 5
uint8 RIGHT_SHOULDER = 6
uint8 LEFT_ELBOW = 7
uint8 RIGHT_ELBOW = 8
uint8 LEFT_WRIST = 9
uint8 RIGHT_WRIST = 10
uint8 LEFT_HIP = 11
uint8 RIGHT_HIP = 12
uint8 LEFT_KNEE = 13
uint8 RIGHT_KNEE = 14
uint8 LEFT_ANKLE = 15
uint8 RIGHT_ANKLE = 16

uint32 id             # from 1; stays with the person while tracked, and is never reused
float32 confidence    # that this is a person, 0 to 1
# JOINTS x 2, from a lone camera: pixels right and down from the image's corner. A joint that is
# hidden or outside the image is a guess, with a low visibility. Empty from a rig.
float32[] pixels
# JOINTS x 3, in metres. From a lone camera: the model's estimate, from between the hips, along
# the camera's optical axes. From a rig: triangulated, in the room's frame; NaN where unknown.
float32[] points
float32[] visibility  # JOINTS, 0 to 1
