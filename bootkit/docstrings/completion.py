"""Completing a public function's docstring from the text that it shares with others."""

import inspect
import re
import sys
from collections.abc import Callable, Mapping
from functools import cache

from bootkit.docstrings.shared_text import SHARED

_ORDER = ("", "Parameters", "Attributes", "Returns", "Raises", "Warns", "See Also", "Notes", "References", "Examples")
_HEADING = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*?) : (.*)\n((?:(?: .*)?\n)*)", re.MULTILINE)
_STARS: Mapping[object, str] = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def complete_docstrings(public: Mapping[str, object]) -> None:
    """Give each function every argument with its default, its result, and a line on each function under See Also.

    What a docstring says itself comes first, then the text of its module, of its subpackage, and of the package.
    """
    # With `python -OO` only the generated functions have docstrings, and those that they refer to have none.
    if sys.flags.optimize >= 2:
        return
    summaries = {name: value.__doc__.partition("\n")[0] for name, value in public.items() if value.__doc__}
    for function in dict.fromkeys(value for value in public.values() if inspect.isfunction(value) and value.__doc__):
        function.__doc__ = _completed(function, summaries)


def _completed(function: Callable[..., object], summaries: Mapping[str, str]) -> str:
    shared = [text for scope, text in SHARED.items() if f"{function.__module__}.".startswith(f"{scope}.")]
    texts = [_sections(text) for text in (*shared, inspect.cleandoc(function.__doc__ or ""))]
    sections = {heading: body for text in texts for heading, body in text.items()}
    entries = {name: entry for text in texts for name, entry in _entries(text.get("Parameters", "")).items()}
    arguments = inspect.signature(function).parameters.values()
    sections["Parameters"] = "\n".join(
        _argument(each, *entries[each.name]) for each in arguments if each.name in entries
    )
    related = sections.get("See Also", "")
    if " : " not in related:
        others = [name for name in re.findall(r"\w+", related) if name != function.__name__]
        sections["See Also"] = "\n".join(f"{name} : {summaries[name]}" for name in others)
    parts = [f"{name}\n{'-' * len(name)}\n" * bool(name) + sections[name] for name in _ORDER if sections.get(name)]
    return "\n\n".join(parts) + "\n"


@cache
def _sections(text: str) -> dict[str, str]:
    parts = ["", *_HEADING.split(text)]
    return {heading: body.strip("\n") for heading, body in zip(parts[::2], parts[1::2], strict=True)}


@cache
def _entries(parameters: str) -> dict[str, tuple[str, str]]:
    found = _ENTRY.findall(parameters + "\n")
    return {name.strip(" *"): (kind, text.rstrip()) for names, kind, text in found for name in names.split(",")}


def _argument(argument: inspect.Parameter, kind: str, text: str) -> str:
    default = argument.default
    if default is not argument.empty and "default" not in kind:
        shown = f'"{default}"' if isinstance(default, str) else repr(default)
        kind = kind.removesuffix(", optional") + (
            ", optional" if default is None or callable(default) else f", default {shown}"
        )
    return f"{_STARS.get(argument.kind, '')}{argument.name} : {kind}\n{text}"
