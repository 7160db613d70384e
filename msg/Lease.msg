# Asks the bridge for a journey that lasts only while this message keeps coming.
# Send it several times a second, as a heartbeat. Send the goal only once teleop/status has
# leased set to true, with this ticket.

# The ticket in teleop/status when the rider chose. Any later stop changes it, and voids the lease.
uint64 ticket
# The stamp that the goal on goal_pose will have, in nanoseconds.
int64 goal_stamp
# The time of sending, in seconds on any steady clock of the sender's.
float64 sent
