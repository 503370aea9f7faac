"""What `motiond ctl` and the demo show of a running machine. All that the service sends is shown as plain text."""

import asyncio
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from motion.errors import printable

if TYPE_CHECKING:
    from motion.service.opcua.client import MachineClient

REFRESH_PERIOD = 0.1
STATE_STYLES = {"ready": "green", "fault": "red", "held": "yellow", "stopping": "yellow", "disabled": "dim"}
FIELDS = {
    "name": "Machine.Name",
    "state": "Machine.State",
    "homed": "Machine.Homed",
    "override": "Machine.Override",
    "tool": "Machine.Tool",
    "in_control": "Machine.InControl",
}
JOB_FIELDS = {"name": "Name", "line": "Line", "progress": "Progress", "outcome": "Outcome", "waiting_for": "WaitingFor"}
AXIS_FIELDS = {"position": "Position", "set_position": "SetPosition", "velocity": "Velocity", "homed": "Homed"}
ALARM_FIELDS = {"code": "Code", "message": "Message", "fault": "Fault"}
CYCLE_FIELDS = {"period": "Period", "count": "Count", "missed": "Missed", "lateness_p99": "LatenessP99"}
SAW_FIELDS = {"cut": "CutId", "timber_request": "TimberRequest", "done": "CutsDone", "total": "CutsTotal"}
Snapshot = dict[str, Any]


@dataclass(frozen=True)
class MachineView:
    machine: "MachineClient"
    units: dict[str, str]
    alarm_slots: list[str]
    is_saw: bool

    @classmethod
    async def of(cls, machine: "MachineClient") -> "MachineView":
        units = {axis: await machine.unit(f"Axes.{axis}.Position") for axis in await machine.children("Axes")}
        slots = [name for name in await machine.children("Alarms") if name.isdecimal()]
        return cls(machine, units, slots, bool(await machine.children("Saw")))

    async def snapshot(self) -> Snapshot:
        groups = {
            "": FIELDS,
            "Job.": JOB_FIELDS,
            "Diagnostics.Cycle.": CYCLE_FIELDS,
            "Saw.": SAW_FIELDS if self.is_saw else {},
            **{f"Axes.{axis}.": AXIS_FIELDS for axis in self.units},
            **{f"Alarms.{slot}.": ALARM_FIELDS for slot in self.alarm_slots},
        }
        values = await self.machine.read_all([start + name for start, own in groups.items() for name in own.values()])

        def group(start: str) -> Snapshot:
            return {key: values[start + name] for key, name in groups[start].items()}

        return group("") | {
            "axes": {axis: group(f"Axes.{axis}.") for axis in self.units},
            "alarms": [alarm for slot in self.alarm_slots if (alarm := group(f"Alarms.{slot}."))["code"]],
            "job": group("Job.") | group("Saw."),
            "cycle": group("Diagnostics.Cycle."),
        }

    def render(self, now: Snapshot) -> Group:
        headline = Text.assemble(
            (printable(now["name"]), "bold"),
            "  ",
            (printable(now["state"]), f"bold {STATE_STYLES.get(now['state'], 'cyan')}"),
            f"  {'homed' if now['homed'] else 'not homed'}  override {now['override']:g} %  tool {now['tool']:.0f} %",
        )
        if now["in_control"]:
            headline.append(printable(f"  ({now['in_control']} in control)"), "dim")
        alarms = [
            Text(printable(f"Alarm {alarm['code']}: {alarm['message']}"), "red" if alarm["fault"] else "yellow")
            for alarm in now["alarms"]
        ]
        cycle = now["cycle"]
        timing = (
            f"cycle {cycle['period'] * 1000:g} ms, {cycle['missed']} of {cycle['count'] + cycle['missed']} missed, "
            f"99 % within {cycle['lateness_p99'] * 1000:.2f} ms"
        )
        job = [_job_row(now["job"])] if now["job"]["outcome"] else []
        return Group(headline, self._axes(now), *job, *alarms, Text(timing, "dim"))

    async def show_live(self, console: Console, command_id: int | None = None, *, transient: bool = False) -> None:
        """Until that command has ended, or for ever. Where the output is no terminal, a line for each change."""
        said = ""
        with Live(console=console, auto_refresh=False, transient=transient or not console.is_terminal) as live:
            while True:
                ended = command_id is not None and await self.machine.outcome(command_id) != "busy"
                now = await self.snapshot()
                if console.is_terminal:
                    live.update(self.render(now), refresh=True)
                elif (news := _news(now, with_axes=command_id is None)) != said:
                    print(said := news, flush=True)
                if ended:
                    return
                await asyncio.sleep(REFRESH_PERIOD)

    def _axes(self, now: Snapshot) -> Table:
        table = Table("axis", box=box.SIMPLE_HEAD, show_edge=False)
        for heading in ("position", "setpoint", "velocity", "homed"):
            table.add_column(heading, justify="right", min_width=5 if heading == "homed" else 12)
        for name, axis in now["axes"].items():
            unit = self.units[name]
            cells = (
                f"{axis['position']:z.3f} {unit}",
                f"{axis['set_position']:z.3f}",
                f"{axis['velocity']:z.1f} {unit}/s",
            )
            table.add_row(*(Text(printable(cell)) for cell in (name, *cells, "yes" if axis["homed"] else "no")))
        return table


def _job_state(job: Snapshot) -> str:
    if job.get("timber_request"):
        return f"waits for the timber of cut {job['cut']} (`motiond ctl timber`)"
    return f"{job['waiting_for']} (`motiond ctl resume`)" if job["waiting_for"] else str(job["outcome"])


def _job_row(job: Snapshot) -> Table:
    place = f"{job['done']} of {job['total']} cuts" if "total" in job else f"line {job['line']}"
    row = Table.grid(padding=(0, 1))
    row.add_row(
        Text(printable(job["name"])),
        ProgressBar(completed=job["progress"], width=30),
        Text(printable(f"{job['progress']:3.0f} %  {place}  {_job_state(job)}")),
    )
    return row


def _news(now: Snapshot, *, with_axes: bool) -> str:
    job, parts = now["job"], [now["state"]]
    if with_axes:
        parts += [f"{name}={axis['position']:z.2f}" for name, axis in now["axes"].items()]
    if job["outcome"]:
        parts.append(f"{job['name']} {job['progress'] // 10 * 10:.0f} % {_job_state(job)}")
    parts += [f"Alarm {alarm['code']}: {alarm['message']}" for alarm in now["alarms"]]
    return printable("  ".join(parts))
