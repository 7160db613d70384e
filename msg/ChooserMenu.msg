# The place chooser's menu, and the journey that follows a choice.

uint8 CLOSED=0
# Each place shows a prompt, and the rider imagines the prompt of the place that they want.
uint8 CHOOSING=1
# A place has been chosen, and can still be cancelled.
uint8 ANNOUNCED=2
uint8 TRAVELLING=3
uint8 ARRIVED=4
# No choice was made, or the journey ended short of its place. The reason says why.
uint8 FAILED=5

# frame_id is the frame of the places.
std_msgs/Header header
uint8 state
string reason
string[] places
# The pose of each place: x and y in metres, and yaw in radians anticlockwise from the x axis.
float64[] x
float64[] y
float64[] yaw
# For each place, the class to imagine in this round. Empty unless CHOOSING.
string[] prompts
# How close each place is to being chosen, from 0 to 1. It is chosen at 1.
float32[] progress
# The number of the round of prompts. It starts at 1 each time that the menu opens.
uint32 round
# The length of this round, or of the period in which a choice can be cancelled, and how much of
# it is left at the stamp.
float32 seconds
float32 seconds_left
# Empty until a choice is made.
string chosen
