"""The time and memory of a call, in a fresh process. It needs Linux."""

import multiprocessing
import re
import time
from pathlib import Path


def _megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def _measure(call, arguments):
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak of receiving the arguments
    before, start = _megabytes("VmRSS"), time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start, _megabytes("VmHWM") - before


def usage(call, *arguments, runs):
    """The seconds of the fastest run, and the megabytes that it added at its peak."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return min(pool.apply(_measure, (call, arguments)) for _ in range(runs))
