"""What the benchmarks share."""

import os
import platform
import time
from pathlib import Path

import numpy as np

import bootkit as bk


def seconds(work, repeats=1):
    """Time `work`, keeping the best of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def sacramento():
    """Give the training and test rows of the Sacramento vignette."""
    homes = bk.load_sacramento()[["sqft", "type", "price"]]
    split = bk.initial_split(homes.assign(sqft=np.log10(homes["sqft"]), price=np.log10(homes["price"])), seed=987)
    return bk.training(split), bk.testing(split)


def verdict(bar, is_met):
    return f"{bar}x" + " MISSED" * (not is_met)


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def print_machine():
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    processor = names[0].partition(": ")[2] if names else platform.processor()
    print(f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, NumPy {np.__version__}")
