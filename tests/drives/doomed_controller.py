"""Cuts a contour and then a long line on the machine that it is sent, during which a test kills it."""

import pickle
import sys

from benchmarks.streams import CONTOUR
from hil.emulators.rig import Rig
from motion.control.commands import Enable, Home

if __name__ == "__main__":
    with Rig(pickle.load(sys.stdin.buffer)) as rig:
        assert rig.do(Enable()) == "done"
        assert rig.do(Home()) == "done", rig.status.alarms
        rig.run_job(rig.read_job("contour.nc", CONTOUR.replace("M2", "G0 X55 Y55\nM3\nG1 X900 Y900\nM2")))
        sys.exit(f"It was not killed: {rig.status.alarms}")
