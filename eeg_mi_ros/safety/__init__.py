"""The one way to `cmd_vel`: the permit to move, the speed limits and the collision guard."""
