"""The CiA 402 power state machine, as tables. Every link and device goes through it."""

from enum import Enum, IntEnum


class PowerState(Enum):
    """Each with the mask and the value of its statusword."""

    NOT_READY = (0x4F, 0x00)
    SWITCH_ON_DISABLED = (0x4F, 0x40)
    READY_TO_SWITCH_ON = (0x6F, 0x21)
    SWITCHED_ON = (0x6F, 0x23)
    OPERATION_ENABLED = (0x6F, 0x27)
    QUICK_STOP_ACTIVE = (0x6F, 0x07)
    FAULT_REACTION_ACTIVE = (0x4F, 0x0F)
    FAULT = (0x4F, 0x08)

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


class Mode(IntEnum):
    PROFILE_POSITION = 1
    PROFILE_VELOCITY = 3
    HOMING = 6
    CYCLIC_POSITION = 8


DISABLE_VOLTAGE = 0x00
QUICK_STOP = 0x02
SHUTDOWN = 0x06
SWITCH_ON = 0x07
ENABLE_OPERATION = 0x0F
START = 0x10
"""Its rising edge hands over a set-point, or starts homing."""
CHANGE_AT_ONCE = 0x20
RELATIVE = 0x40
FAULT_RESET = 0x80
HALT = 0x100

REMOTE = 0x200
TARGET_REACHED = 0x400
INTERNAL_LIMIT = 0x800
ACKNOWLEDGED = 0x1000
"""In homing: the reference is found."""
MODE_ERROR = 0x2000
HOMING_BITS = TARGET_REACHED | ACKNOWLEDGED | MODE_ERROR
HOMING_DONE = TARGET_REACHED | ACKNOWLEDGED

FAULTED = (PowerState.FAULT_REACTION_ACTIVE, PowerState.FAULT)

# The controlword that leads from each state toward (torque, no torque).
_NEXT_WORD = {
    PowerState.NOT_READY: (DISABLE_VOLTAGE, DISABLE_VOLTAGE),
    PowerState.SWITCH_ON_DISABLED: (SHUTDOWN, DISABLE_VOLTAGE),
    PowerState.READY_TO_SWITCH_ON: (SWITCH_ON, DISABLE_VOLTAGE),
    PowerState.SWITCHED_ON: (ENABLE_OPERATION, DISABLE_VOLTAGE),
    PowerState.OPERATION_ENABLED: (ENABLE_OPERATION, DISABLE_VOLTAGE),
    PowerState.QUICK_STOP_ACTIVE: (QUICK_STOP, DISABLE_VOLTAGE),
    PowerState.FAULT_REACTION_ACTIVE: (DISABLE_VOLTAGE, DISABLE_VOLTAGE),
    PowerState.FAULT: (DISABLE_VOLTAGE, DISABLE_VOLTAGE),
}
_STATE_OF_BITS = [
    next((state for state in PowerState if bits & state.value[0] == state.value[1]), PowerState.NOT_READY)
    for bits in range(0x80)
]


def power_state(statusword: int) -> PowerState:
    return _STATE_OF_BITS[statusword & 0x7F]


class PowerSequence:
    """Walks one drive toward what the controller asks.

    A drive that has dropped out is not enabled again until the request itself has been withdrawn and renewed.
    """

    def __init__(self) -> None:
        self._reached = False
        self._barred = False
        self._word = DISABLE_VOLTAGE

    def bar(self) -> None:
        """Nothing is known of the drive any more, as after a lost link."""
        self._barred = True

    def withdraw(self) -> None:
        self._reached = self._barred = False

    def controlword(self, state: PowerState, enable: bool, reset: bool) -> int:
        if not enable:
            self.withdraw()
        elif state is PowerState.OPERATION_ENABLED:
            self._reached = True
        elif self._reached or state in FAULTED:
            self._barred = True
        if state is PowerState.FAULT and reset and self._word != FAULT_RESET:
            self._word = FAULT_RESET
        else:
            # A quick stop runs on for as long as torque is wanted, even though the drive will not be enabled again.
            wanted = enable and (not self._barred or state is PowerState.QUICK_STOP_ACTIVE)
            self._word = _NEXT_WORD[state][0 if wanted else 1]
        return self._word
