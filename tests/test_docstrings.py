"""Every public function's docstring is whole, as `help()` shows it."""

import inspect
import subprocess
import sys

import pytest
from numpydoc.validate import validate

import bootkit as bk

# A summary starts on the line of the quotes, and need not be followed by more. The source has no blank line to check.
NOT_OUR_STYLE = {"GL01", "ES01"}
FUNCTIONS = [name for name in bk.__all__ if inspect.isfunction(getattr(bk, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_numpydoc_finds_nothing_missing(name):
    assert [error for error in validate(f"bootkit.{name}")["errors"] if error[0] not in NOT_OUR_STYLE] == []


def test_shared_text_is_shown_with_each_functions_own_default():
    assert "times : int, default 25\n    The number of resamples." in bk.mc_cv.__doc__
    assert "seed : int or numpy.random.Generator, optional" in bk.Workflow.fit.__doc__


def test_the_package_imports_without_docstrings():
    subprocess.run([sys.executable, "-OO", "-c", "import bootkit"], check=True)
