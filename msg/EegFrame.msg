# Consecutive EEG samples. The stamp is the time of the first one.
# frame_id is "synthetic" for simulated EEG, here and in every message derived from it.
std_msgs/Header header
# Index of the first sample. Lost samples are counted, so a gap shows as a jump.
uint64 first_sample
# Samples per second, in Hz.
float64 sample_rate
# Electrode names, such as C3.
string[] channels
# Microvolts, in row-major (samples, channels) order: the index is sample * len(channels) + channel.
float32[] data
