"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all but the soak, each in a process of its own."""

import subprocess
import sys

QUICK = ("point_to_point", "contouring", "reading", "simulation", "pairs", "streams", "latency")
ALL = (*QUICK, "soak")


def main() -> None:
    names = sys.argv[1:] or QUICK
    if unknown := [name for name in names if name not in ALL]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from {', '.join(ALL)}.")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
