# Whether the bridge lets the chair move (its permit), and why not, as codes for programs.
# teleop/state has the same as text for people.
# Later releases may add codes, so treat an unknown cause as a stop like any other.

uint8 PHASE_DISARMED=0
# The emergency stop is latched.
uint8 PHASE_EMERGENCY=1
# Just armed, and waiting for its inputs or for a planner.
uint8 PHASE_READY=2
# Armed, and the last journey has ended.
uint8 PHASE_STANDING=3
# Armed, and stopped on purpose. A single command does not start a cruise again.
uint8 PHASE_STOPPED=4
# A goal has been sent, and the planner has not accepted it yet.
uint8 PHASE_WAITING=5
# The only phase in which the chair moves.
uint8 PHASE_UNDER_WAY=6

uint8 CAUSE_NONE=0
uint8 CAUSE_NEVER_ARMED=1
uint8 CAUSE_DISARMED=2
uint8 CAUSE_EMERGENCY_STOP=3
# The emergency stop was reset, and the bridge has not been armed since.
uint8 CAUSE_RESET=4
uint8 CAUSE_SHUT_DOWN=5
# The supervisor's heartbeat stopped.
uint8 CAUSE_SUPERVISOR_SILENT=6
# Another node publishes on cmd_vel, and could drive the base past the bridge.
uint8 CAUSE_OTHER_PUBLISHER=7
uint8 CAUSE_RIDER_STOP=8
uint8 CAUSE_ENDED_ON_REQUEST=9
# There was no sign of the rider for unattended_time.
uint8 CAUSE_UNATTENDED=10
uint8 CAUSE_OBSTACLE=11
# The scans did not change while the chair should have moved: a jam, or a frozen lidar.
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
# The planner is running a goal from before the last stop, or from before arming.
uint8 CAUSE_OLD_GOAL=23
uint8 CAUSE_PLANNER_SILENT=24
uint8 CAUSE_CHOOSER_SILENT=25
uint8 CAUSE_LOCALISATION_JUMP=26
uint8 CAUSE_SIMULATION_RESET=27

uint8 HINDRANCE_NONE=0
uint8 HINDRANCE_SLOWING=1
uint8 HINDRANCE_OBSTACLE=2
# No lidar has seen the floor that the chair would drive over.
uint8 HINDRANCE_UNSEEN=3
uint8 HINDRANCE_BLIND_AHEAD=4
uint8 HINDRANCE_BLIND_BEHIND=5
uint8 HINDRANCE_NO_SCAN_AHEAD=6
uint8 HINDRANCE_NO_SCAN_BEHIND=7
# The chair turns a little, to see into a lidar's shadow.
uint8 HINDRANCE_LOOKING=8
uint8 HINDRANCE_BACKING_OUT=9
# There is no room to turn or to back out.
uint8 HINDRANCE_CORNERED=10

std_msgs/Header header
# The value of the bridge's parameter mode.
string mode
uint8 phase
# Why the permit was last withdrawn, or CAUSE_NONE while there is one.
uint8 cause
# More about the cause, such as which lidar failed. It is for people: do not parse it.
string detail
# The CAUSE code of an input fault that is holding an armed chair still, or CAUSE_NONE.
uint8 fault
# A HINDRANCE code: why the chair moves slower than, or differently from, what was asked.
uint8 hindrance
# A number that changes with every stop. A Lease that quotes an older ticket is refused.
uint64 ticket
# Whether the bridge has granted a Lease with this ticket.
bool leased
