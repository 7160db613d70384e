# The headset's contact quality and battery charge, and the count of lost samples.
std_msgs/Header header
string[] channels
# The contact quality of each channel, from 0 (no contact) to 1 (good). NaN where unknown.
float32[] contact
# From 0 (empty) to 1 (full). NaN where unknown.
float32 battery
# The total since the source was opened.
uint64 lost_samples
