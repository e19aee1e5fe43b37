"""Finding the user's code in the call stack."""

import inspect
import os
from pathlib import Path
from types import FrameType

import pandas as pd

# pandas counts as inside, so that a call through `DataFrame.pipe` leads to the user's line.
_INSIDE = (str(Path(__file__).parents[1]) + os.sep, str(Path(pd.__file__).parent) + os.sep)


def users_frame() -> tuple[FrameType | None, int]:
    """Give the nearest frame outside this package, and how many calls lie between it and this one."""
    depth, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_INSIDE):
        depth, frame = depth + 1, frame.f_back
    return frame, depth
