"""The time of a backtest with a linear model, against MAPIE's: python benchmarks/forecast_speed.py [rows = 1000]."""

import sys
import warnings
from functools import partial

import real_series
from common import print_header, print_machine, print_row, seconds
from forecast_coverage import SETTINGS, mapie, ours
from scoring import report

if __name__ == "__main__":
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    train, test = real_series.split("Clark and Lake riders, daily", 1, rows)
    print_machine()
    # The first call pays for imports.
    ours(train, test[:2], 1)
    own, ratios = seconds(partial(ours, train, test, 1), 3), []
    print_header("rows", "MAPIE's method", "its step", "seconds", "MAPIE's", "time over its")
    # A backtest learns from each outcome as it comes.
    for method, learns, gamma in (each for each in SETTINGS if each[1]):
        with warnings.catch_warnings(action="ignore"):
            peer = seconds(partial(mapie, train, test, 1, method, learns, gamma))
        ratios.append(own / peer)
        print_row(len(test), method, gamma, f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.3f}")
    report({"less time than MAPIE's quickest backtest": max(ratios) < 1})
