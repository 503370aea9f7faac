"""The cycle process, the OPC UA server in front of it, and stored state."""
