"""The position-stream gateway: a PLC or bridge that buffers setpoints and passes them to its drives in step."""
