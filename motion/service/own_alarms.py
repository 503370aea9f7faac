"""The alarms that the service raises about itself, since the controller cannot."""

from motion.control.status import Alarm

CYCLE_LOST = Alarm(
    801,
    "The cycle process has stopped, so the devices' watchdogs stop the machine. See the service's log, and restart it.",
    fault=True,
)
STATE_NOT_SAVED = Alarm(
    990,
    "The stored state cannot be written. Free some space in the state directory, and check its owner.",
    fault=False,
)
