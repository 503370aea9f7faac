"""Rules that watch the plant and the wires in every run. They share no logic with the controller."""
