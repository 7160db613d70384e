# The bridge's permit to move, in codes. Programs read this; teleop/state has the words for people.
# Later releases may add codes, so take an unknown cause for a stop like any other.

uint8 PHASE_DISARMED=0
# The emergency stop is latched.
uint8 PHASE_EMERGENCY=1
# Just armed, and waiting for its inputs or for a planner.
uint8 PHASE_READY=2
# Armed, and the last journey has ended.
uint8 PHASE_STANDING=3
# Armed, and stopped on purpose. A single command does not start a cruise again.
uint8 PHASE_STOPPED=4
# A goal has been sent, and the planner has yet to take it.
uint8 PHASE_WAITING=5
# The only phase in which the chair moves.
uint8 PHASE_UNDER_WAY=6

uint8 CAUSE_NONE=0
uint8 CAUSE_NEVER_ARMED=1
uint8 CAUSE_DISARMED=2
uint8 CAUSE_EMERGENCY_STOP=3
uint8 CAUSE_RESET=4
uint8 CAUSE_SHUT_DOWN=5
uint8 CAUSE_SUPERVISOR_SILENT=6
uint8 CAUSE_OTHER_PUBLISHER=7
uint8 CAUSE_RIDER_STOP=8
uint8 CAUSE_ENDED_ON_REQUEST=9
uint8 CAUSE_UNATTENDED=10
uint8 CAUSE_OBSTACLE=11
uint8 CAUSE_STUCK=12
uint8 CAUSE_INVALID_EEG=13
uint8 CAUSE_NO_INTENTS=14
uint8 CAUSE_LIDAR_FAULT=15
uint8 CAUSE_ENABLE_SWITCH=16
uint8 CAUSE_ARRIVED=17
uint8 CAUSE_GOAL_NOT_TAKEN=18
uint8 CAUSE_GOAL_ABORTED=19
uint8 CAUSE_GOAL_CANCELLED=20
uint8 CAUSE_GOAL_REPLACED=21
uint8 CAUSE_GOAL_LOST=22
uint8 CAUSE_OLD_GOAL=23
uint8 CAUSE_PLANNER_SILENT=24
uint8 CAUSE_CHOOSER_SILENT=25
uint8 CAUSE_LOCALISATION_JUMP=26
uint8 CAUSE_SIMULATION_RESET=27

uint8 HINDRANCE_NONE=0
uint8 HINDRANCE_SLOWING=1
uint8 HINDRANCE_OBSTACLE=2
uint8 HINDRANCE_UNSEEN=3
uint8 HINDRANCE_BLIND_AHEAD=4
uint8 HINDRANCE_BLIND_BEHIND=5
uint8 HINDRANCE_NO_SCAN_AHEAD=6
uint8 HINDRANCE_NO_SCAN_BEHIND=7
uint8 HINDRANCE_LOOKING=8
uint8 HINDRANCE_BACKING_OUT=9
uint8 HINDRANCE_CORNERED=10

std_msgs/Header header
# The parameter mode.
string mode
uint8 phase
# Why the permit was last withdrawn, or CAUSE_NONE while there is one.
uint8 cause
# More about the cause, such as which lidar failed. It is for people: do not parse it.
string detail
# The cause that holds an armed chair still for now, or CAUSE_NONE.
uint8 fault
# Why the chair does less than it is asked to.
uint8 hindrance
# It changes with every stop. A lease that quotes an older ticket is refused.
uint64 ticket
# Whether the journey is held by a lease on this ticket.
bool leased
