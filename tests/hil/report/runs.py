"""Runs to report on, and a reader of the pages."""

import pickle
import re
from functools import cache
from html.parser import HTMLParser

import numpy as np

from hil.planning import planned_trace
from hil.plant.options import parse_plant_options
from hil.report.page import write_report
from hil.simulation import Simulation
from hil.timed_events import parse_event
from hil.trace import Trace
from hil.virtual import VirtualMachine
from motion.jobs.reading import place_job
from motion.review import load_machine
from motion.service.incidents import save_incident
from motion.service.messages import Order
from motion.service.recorder import Recorder

machine_of = cache(load_machine)

JOBS = {
    "laser": ("part.nc", "G21 G90 M3 S500\nG1 X40 F6000\nY30 F3000\nM5\nG0 X0 Y0"),
    "portal": ("part.nc", "G21 G90\nG1 X10 Y5 Z-3 F2000"),
    "track": ("part.nc", "G21 G90\nG0 X100 U50 C5"),
    "modular": ("part.nc", "G21 G90\nG0 X30"),
    "saw": ("cuts.csv", "id,position,swivel,tilt,width,height\nrafter,100,20,30,100,60\n"),
}


def job_of(preset):
    name, text = JOBS[preset]
    return place_job(name, text.encode(), machine_of(preset), {})


def planned(preset):
    return planned_trace(machine_of(preset), job_of(preset))


@cache
def simulated(preset, *events, plant=(), whole=False):
    machine = machine_of(preset)
    timed = [parse_event(text, machine) for text in events]
    return Simulation(machine, job_of(preset), parse_plant_options(plant, machine), timed, whole=whole).run().trace


def one_axis_trace(positions, torques=None):
    """For the preset `modular`: a plan, or with torques a run in which the axis follows exactly."""
    ones = np.ones(len(positions))
    times = np.arange(len(positions)) * machine_of("modular").spec.cycle
    columns = {"t": times, "line": 7 * ones, "tool": 0 * ones, "x.set": positions, "x1.set": positions}
    if torques is not None:
        columns |= {"x.act": positions, "x1.pos": positions, "x1.torque": torques * ones}
        columns |= {"x1.trim": 0 * ones, "x1.enabled": ones, "x1.brake": 0 * ones}
    return Trace(tuple(columns), np.column_stack(list(columns.values())))


class RecordedMachine(VirtualMachine):
    """With the service's flight recorder, in virtual time."""

    def __init__(self, machine, options=None):
        super().__init__(machine, options)
        self._recorder = Recorder(machine, self.controller)

    def tick(self):
        controller, seen = self.controller, len(self.events)
        taken = []

        def noting(inputs, requests):
            taken.extend([inputs, [pickle.dumps(Order(request, 0.0)) for request in requests]])
            return type(controller).tick(controller, inputs, requests)

        controller.tick = noting
        super().tick()
        del controller.tick
        self._recorder.record(*taken, self.outputs, self.events[seen:])

    def save(self, folder):
        return save_incident(self._recorder.finish()[1], self.machine, folder)


class Page(HTMLParser):
    """`texts` and `outlines` are by the id of the section, and under "" outside all. Outlines leave out close-ups."""

    def __init__(self, path):
        super().__init__()
        self.source = path.read_text(encoding="utf-8")
        self.elements, self.texts, self.outlines = [], {"": []}, {}
        self._section, self._folded = "", False
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.elements.append((tag, attributes))
        if tag == "section":
            self._section = attributes["id"]
        self._folded |= tag == "details"
        if tag == "path" and "d" in attributes and not self._folded:
            points = np.array(re.findall(r"-?[\d.]+", attributes["d"]), float).reshape(-1, 2)
            self.outlines.setdefault(self._section, []).append((attributes.get("style", ""), points))

    def handle_endtag(self, tag):
        if tag == "section":
            self._section, self._folded = "", False

    def handle_data(self, data):
        if self.lasttag != "style":
            self.texts.setdefault(self._section, []).append(data)

    def text(self, section=""):
        return " | ".join(self.texts[section])

    @property
    def verdict(self):
        return next(found["class"] for tag, found in self.elements if tag == "ul").removeprefix("verdict ")


def page_of(folder, preset, trace, title="A run", facts=(), **more):
    write_report(folder / "page.html", machine_of(preset), trace, title, facts, **more)
    return Page(folder / "page.html")
