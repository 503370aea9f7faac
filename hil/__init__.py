"""The simulated machine and the test bench around it."""
