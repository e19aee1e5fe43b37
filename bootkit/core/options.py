"""The options that several public functions take, as types that an editor can check."""

from typing import Literal

EventLevel = Literal["first", "second"]
Mode = Literal["regression", "classification", "unknown"]
Average = Literal["binary", "macro", "macro_weighted", "micro"]
