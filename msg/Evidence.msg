# How near each class is to becoming a command. The stamp is that of the MotorIntent.
std_msgs/Header header
string[] labels
# The accumulated evidence for each class in labels, from 0 to 1.
float32[] levels
# A class other than wait becomes the command when its level reaches this.
float32 threshold
