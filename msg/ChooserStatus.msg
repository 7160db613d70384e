# Further state of the place chooser, for screens. The names refer to ChooserMenu's places.

std_msgs/Header header
# The parameter select_by: imagery or scanning.
string select_by
# The tiles that trigger an action, such as a bell, instead of a journey.
string[] actions
# The places where the chair already is. They cannot be chosen by imagery.
string[] here
# The goal of an interrupted journey, which is offered first. Empty if there is none.
string interrupted
# Why the chair could not set off now, or empty if it could. It is for people: do not parse it.
string obstacle
# The menu is asleep. Only its last tile can be chosen, and choosing that wakes it.
bool asleep
# The rider has pressed their switch, and scanning begins once it is released.
bool starting
