"""Programs are written against public_api.txt. A line may be added or gain an optional argument, never change."""

import inspect
import subprocess
import sys

import bootkit as bk
from tests.support import ROOT


def signature(function):
    """Give the arguments and their defaults, without annotations or addresses."""
    bare = [
        each.replace(annotation=each.empty, default="<function>" if inspect.isfunction(each.default) else each.default)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(bare))


def public_api():
    lines = [name + (signature(value) if inspect.isfunction(value := getattr(bk, name)) else "") for name in bk.__all__]
    for made in (bk.workflow(), bk.recipe("~ .", bk.load_tuition()), bk.linear_reg()):
        methods = [name for name in bk.__all__ if getattr(type(made), name, None) is getattr(bk, name)]
        lines += [f"{type(made).__name__}.{name}" for name in methods]
    return sorted(lines)


def test_names_and_signatures_are_as_released():
    assert public_api() == (ROOT / "tests" / "public_api.txt").read_text().splitlines()


def test_importing_loads_no_heavy_library():
    heavy = "scipy", "statsmodels", "patsy", "sklearn", "plotnine", "joblib", "tqdm"
    script = f"import sys, bootkit; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
