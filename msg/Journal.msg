# A part of a node's journal: the log of every input to its logic, in order, for `eeg-mi replay`.

std_msgs/Header header
# The node's name before any remapping.
string node
# A random id, which is new each time that the node starts.
uint64 run
# The sequence number of this message within the run, from 0.
uint32 number
# When the message was sent, in seconds on the same steady clock as the entries' times.
float64 sent
# MessagePack arrays, one after another. docs/reference/rides.md has their format.
uint8[] entries
