# The features of one window of EEG. The stamp is the time of its newest sample.
std_msgs/Header header
# Identifies the model that computed the values. No other model can use them.
string model_id
bool valid
# Why the window is invalid. In a valid one, any fault that was worked around, like a dead channel.
string reason
float64[] values
