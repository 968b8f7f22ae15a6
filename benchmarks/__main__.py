"""Run all benchmarks, or those named, and print a table. The exit code is 1 if one is missed."""

import os
import platform
import sys

from benchmarks import in_process, over_http

ALL = {
    job.__name__: job
    for job in (
        over_http.throughput,
        in_process.solver,
        in_process.sweep,
        in_process.options,
        over_http.growth,
        over_http.memory,
        over_http.soak,
    )
}

if unknown := set(sys.argv[1:]) - set(ALL):
    sys.exit(f"No benchmark is called {', '.join(unknown)}. Choose from {', '.join(ALL)}.")
print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
print("| Measure | Result | Target | From |\n|---|---|---|---|")
missed = False
for name in sys.argv[1:] or ALL:
    for what, value, detail, least, most in ALL[name]():
        holds = (least or 0) <= value <= (value if most is None else most)
        target = f"≥ {least}" if least else "none" if most is None else f"≤ {most}"
        target += " MISSED" * (not holds)
        print(f"| {what} | {value:.3g} | {target} | {detail} |", flush=True)
        missed |= not holds
sys.exit(missed)
