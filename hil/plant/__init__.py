"""The physics of a machine: masses, springs, servos, brakes, switches and tools."""
