# The decoded command. The stamp is the time of the newest EEG sample that it is based on.
uint8 WAIT=0
uint8 LEFT=1
uint8 RIGHT=2
uint8 FORWARD=3
uint8 BACKWARD=4

std_msgs/Header header
# The command, decided from the accumulated evidence. It means nothing unless valid is true.
uint8 intent
# False when the intent is unknown, as with lost or bad EEG. That is not WAIT: the robot must stop.
bool valid
# Why the intent is invalid. In a valid one, any fault that was worked around.
string reason
# The accumulated evidence for the intent, from 0 to 1.
float32 confidence
# The model's classes, and the probability of each.
string[] labels
float32[] probabilities
