"""Time and peak memory on large data, each case in its own process: python benchmarks/scale.py [--quick]."""

import json
import subprocess
import sys
import threading
import time

import numpy as np
import pandas as pd
import psutil
from common import print_header, print_machine, print_row

import bootkit as bk

#: Training rows, predictors and new rows. With no new rows, the resamples are only drawn and read.
CASES = [(10_000, 20, 1000), (100_000, 20, 1000), (5000, 500, 1000)]
LONG_CASES = [(1_000_000, 20, 1000), (10_000, 20, 1_000_000), (1_000_000, 20, 0)]


def measure(rows, predictors, new_rows):
    rng, process = np.random.default_rng(1), psutil.Process()
    data, new = (pd.DataFrame(rng.normal(size=(n, predictors))).add_prefix("x") for n in (rows, new_rows))
    data["y"] = data["x0"] + rng.normal(size=rows)
    workflow = bk.workflow("y ~ .", bk.linear_reg())
    sizes, finished = [process.memory_info().rss], threading.Event()

    def watch():
        while not finished.wait(0.005):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    start = time.perf_counter()
    try:
        if new_rows:
            result = bk.predict_intervals(workflow, training_data=data, new_data=new, seed=1, verbose=False)
        else:
            result = [len(split.in_id) for split in bk.bootstraps(data, 2000, seed=1)["splits"]]
    finally:
        finished.set()
    assert len(result) == (new_rows or 2000)
    return time.perf_counter() - start, max(sizes) / 2**20, (max(sizes) - sizes[0]) / 2**20


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(json.dumps(measure(*map(int, sys.argv[1:]))))
        sys.exit()
    print_machine()
    print_header(
        "call, 2000 resamples",
        "rows",
        "predictors",
        "new rows",
        "seconds",
        "times the first",
        "peak MiB",
        "added MiB",
    )
    first = None
    for case in CASES if "--quick" in sys.argv else CASES + LONG_CASES:
        output = subprocess.run([sys.executable, __file__, *map(str, case)], check=True, stdout=subprocess.PIPE).stdout
        elapsed, peak, added = json.loads(output)
        first = first or elapsed
        name = "`predict_intervals`" if case[2] else "`bootstraps`, reading each split"
        print_row(
            name,
            *(f"{size:,}" for size in case),
            f"{elapsed:.1f}",
            f"{elapsed / first:.1f}",
            f"{peak:.0f}",
            f"{added:.0f}",
        )
