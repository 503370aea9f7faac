"""The OPC UA face of the service, and the client that its own commands use."""
