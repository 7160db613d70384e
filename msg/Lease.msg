# Asks the bridge for a journey that lasts only while this message keeps coming.
# Send it several times a second. Send the goal once teleop/status says leased with this ticket.

# The ticket of teleop/status at the moment when the rider chose.
uint64 ticket
# The stamp that the goal on goal_pose will have, in nanoseconds.
int64 goal_stamp
# The time of sending, in seconds on any steady clock of the sender's.
float64 sent
