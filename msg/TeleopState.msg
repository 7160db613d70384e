# What the teleop bridge is doing, and why.

# Ignores intents until teleop/arm is called.
uint8 DISARMED=0
# Follows intents.
uint8 ARMED=1
# Armed, but standing still until a fault clears.
uint8 HOLDING=2
# The emergency stop is latched until teleop/reset is called.
uint8 STOPPED=3

std_msgs/Header header
uint8 state
string reason
