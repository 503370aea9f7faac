"""Serves a machine that a test has wired to its own emulator, as `motiond serve` does.

With STALL_WRITES set to a path, a write of the state hangs half-way for as long as that file exists. It says so
in that file. Reading the job stalled.nc hangs likewise, on a file of that name beside the machine's.
"""

import contextlib
import logging
import os
import pickle
import sys
import time
from pathlib import Path

from motion.cli.interruption import run_until_interrupted
from motion.cli.serve import serve
from motion.errors import UserError
from motion.service import jobs
from motion.service.premises import claimed


def stall(flag):
    with contextlib.suppress(FileNotFoundError), flag.open("r+") as file:
        file.write("stalled")
    with contextlib.suppress(FileNotFoundError):
        while flag.stat().st_size:
            time.sleep(0.05)


def stall_writes(flag):
    sync = os.fsync

    def stalled(descriptor):
        if ".state.json." in Path(f"/proc/self/fd/{descriptor}").readlink().name:
            stall(flag)
        sync(descriptor)

    os.fsync = stalled


def stall_reading(folder):
    read = jobs.read_job

    def stalled(name, *arguments, **options):
        if name == "stalled.nc":
            stall(folder / name)
        return read(name, *arguments, **options)

    jobs.read_job = stalled


def main(machine_file, state_dir, access):
    logging.basicConfig(format="%(message)s")
    logging.getLogger("motion").setLevel(logging.INFO)
    machine = pickle.loads(Path(machine_file).read_bytes())
    options = {"allow_anonymous": access == "anonymous", "simulated": False}
    try:
        with (
            contextlib.suppress(KeyboardInterrupt),
            claimed(machine, Path(state_dir), "opc.tcp://127.0.0.1:0", **options) as premises,
        ):
            if "STALL_WRITES" in os.environ:
                stall_writes(Path(os.environ["STALL_WRITES"]))
            stall_reading(Path(machine_file).parent)
            run_until_interrupted(serve(machine, premises))
    except UserError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
