"""Devices that speak their real bytes and drive the plant."""
