"""The commands: arguments and messages only. Heavy imports wait until the arguments are read."""
