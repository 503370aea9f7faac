"""Modbus as a client. pymodbus encodes and frames; the waiting is done here, because its clients repeat writes and
take a late reply on a serial line for the next one."""
