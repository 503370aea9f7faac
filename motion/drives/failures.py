"""The ways in which an exchange with a device fails, and the error codes that the bus reports on a drive's behalf."""

COMMUNICATION_LOST = 0x8100
HOMING_FAILED = 0x8613
REQUEST_REFUSED = 0xFD00
"""Plus the Modbus exception code."""
NOT_ACKNOWLEDGED = 0xFE01
TARGET_OUT_OF_RANGE = 0xFE02
BUFFER_EMPTY = 0xFF01

ILLEGAL_FUNCTION = 1
ILLEGAL_ADDRESS = 2
ILLEGAL_VALUE = 3
DEVICE_FAILURE = 4
BUSY = 6
NO_SUCH_UNIT = (10, 11)


class LinkError(Exception):
    """An exchange gave no usable answer. Whether a write in it took effect is unknown."""

    def __init__(self, cause: str, remedy: str = "Run `motiond probe` to find out why") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


class SilenceError(LinkError):
    """Nothing came back in time."""


class GarbledError(LinkError):
    """What came back is no answer to the request."""


class DisconnectedError(LinkError):
    """The connection or the serial port cannot be opened, or has gone."""


class UnsuitableError(LinkError):
    """The device answers, but is not what the machine file describes."""


class RefusalError(LinkError):
    """The device understood the request and did not carry it out."""

    def __init__(self, code: int, cause: str) -> None:
        super().__init__(cause, "Check `device` and the addresses in the machine file against the device's manual")
        self.code = code
