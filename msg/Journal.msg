# A part of a node's journal: all that its logic was given, in order. `eeg-mi replay` reads it.

std_msgs/Header header
# The node's name before any renaming.
string node
# Drawn at random each time that the node starts.
uint64 run
# Counts this run's messages from 0.
uint32 number
# When it was sent, in seconds on the steady clock that the entries' times are on.
float64 sent
# MessagePack arrays, one after another. docs/guides/rides.md has their format.
uint8[] entries
