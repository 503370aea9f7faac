"""How much faster than real time `motiond simulate` runs a job of three minutes, start-up included."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 3


def plate() -> str:
    """A frame around a grid of holes."""
    lines = ["G21 G90 F3000"]
    for hole in range(240):
        lines += [f"G0 X{20 + 25 * (hole % 20)} Y{20 + 25 * (hole // 20)}", "M4 S800", "G2 I3.5", "M5"]
    return "\n".join([*lines, "G0 X0 Y0", "M4 S800", "G1 X520", "Y320", "X0", "Y0", "M5", "M2"])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "plate.nc")
        job.write_text(plate(), encoding="ascii")
        command = [sys.executable, "-m", "motion", "simulate", "laser", str(job), "--json"]
        print(f"{'':<12}{'job s':>8}{'wall s':>8}{'ratio':>8}")
        for label, options in (("no trace", []), ("with trace", ["--trace", str(Path(folder, "trace.csv"))])):
            times = []
            for _ in range(REPEATS):
                start = time.perf_counter()
                output = subprocess.run(command + options, check=True, capture_output=True).stdout
                times.append(time.perf_counter() - start)
            duration = json.loads(output)["duration"]
            print(f"{label:<12}{duration:8.1f}{min(times):8.2f}{duration / min(times):8.1f}")


if __name__ == "__main__":
    main()
