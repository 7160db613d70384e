# The tiles of the rider's menu: at most 12. Copy this file, and name the places on the dashboard
# or by hand. Each is [x, y, yaw] in the frame below, in metres and radians.
frame: map
places:
#  kitchen: [4.2, 1.5, 1.57]
#  desk: [-0.8, 3.0, 3.14]

# Tiles that trigger an action instead of a journey. A message on call_bell rings a bell on the
# attendant's page.
actions:
#  bell: {topic: call_bell}
#  lamp: {service: lamp/toggle}
#  yes: {say: "Yes, please."}
