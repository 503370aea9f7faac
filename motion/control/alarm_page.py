"""Writes docs/alarms.md from the table of alarms: `python -m motion.control.alarm_page > docs/alarms.md`."""

from motion.control.alarms import Cause

INTRODUCTION = """\
# Alarms

A fault stops all axes, closes the brakes, removes torque and stays until a reset. A warning does none of that.
`Machine.AlarmCode` and `Machine.Alarm` keep the first fault as the cause; what follows from it is listed after it.
The service adds two alarms of its own, 801 and 990: see [OPC UA](opcua.md). `make docs` generates this page.

| Code | Kind | Cause | Remedy |
|---|---|---|---|
"""


def page() -> str:
    return INTRODUCTION + "".join(
        f"| {cause.code} | {'fault' if cause.fault else 'warning'} "
        f"| {cause.cause.format(subject='*name*', detail='…')} | {cause.remedy} |\n"
        for cause in Cause
    )


if __name__ == "__main__":
    print(page(), end="")
