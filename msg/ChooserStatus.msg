# What a screen needs to know beside ChooserMenu. The names are those of ChooserMenu's places.

std_msgs/Header header
# The parameter select_by: imagery or scanning.
string select_by
# The tiles that are not places.
string[] actions
# The places at which the chair stands. Imagery cannot choose them.
string[] here
# The goal of an interrupted journey, which is offered first, or empty.
string interrupted
# Why the chair could not leave now, or empty. It is for people: do not parse it.
string obstacle
# The menu has been put away, and only its last tile can be chosen, which wakes it.
bool asleep
# The rider has pressed their switch, and scanning begins once it has been let go.
bool starting
