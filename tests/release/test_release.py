"""What bootkit 0.1.0 accepted, gave and stored still holds."""

import ast
import inspect
import json

import pytest

import bootkit as bk
from tests.release import program
from tests.support import quiet

RECORDED = json.loads((program.HERE / "results.json").read_text())
OWNERS = {"Workflow": bk.workflow(), "Recipe": bk.recipe("~ .", program.NEW), "ModelSpec": bk.linear_reg()}


def close_to(cells):
    return [pytest.approx(cell, rel=1e-6, abs=1e-10) if isinstance(cell, float) else cell for cell in cells]


def assert_as_recorded(part, *arguments):
    found = {f"{part.__name__}/{name}": program.cells(value) for name, value in part(*arguments)}
    expected = {name: cells for name, cells in RECORDED.items() if name.startswith(f"{part.__name__}/")}
    assert found == {name: close_to(cells) for name, cells in expected.items()}


@quiet
@pytest.mark.parametrize("part", program.PARTS)
def test_the_program_gives_its_results(part):
    assert_as_recorded(part)


@quiet
def test_the_program_makes_the_stored_tables():
    for name, table in program.tables().items():
        assert program.cells(table) == close_to(program.cells(program.reader("parquet")(name))), name


@quiet
@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize("part", [program.summaries, program.plotted_numbers])
def test_stored_tables_give_the_same_numbers(part, kind):
    assert_as_recorded(part, program.reader(kind))


@quiet
def test_stored_tables_can_be_drawn():
    for name, plot in program.plots(program.reader("csv")):
        assert any(axes.has_data() for axes in plot.draw().axes), name


def released_parameters(line):
    arguments = ast.parse(f"def {line}: pass").body[0].args
    function = eval(f"lambda {ast.unparse(arguments)}: None", {"all_predictors": bk.all_predictors})
    return list(inspect.signature(function).parameters.values())


def positional(parameters):
    return [each.name for each in parameters if each.kind < each.KEYWORD_ONLY]


@pytest.mark.parametrize(
    "line", (program.HERE / "public_api.txt").read_text().splitlines(), ids=lambda line: line.split("(")[0]
)
def test_every_released_call_is_still_accepted(line):
    name, has_arguments, _ = line.partition("(")
    owner, _, name = name.rpartition(".")
    function = getattr(OWNERS[owner] if owner else bk, name)
    assert callable(function)
    if not has_arguments:
        return
    released, current = released_parameters(line), dict(inspect.signature(function).parameters)
    assert positional(current.values())[: len(positional(released))] == positional(released)
    for old in released:
        new = current.pop(old.name)
        assert new.kind == old.kind
        # None there means 2000 for the released methods, which the program's results confirm.
        if old.default is not old.empty and (name, old.name) != ("predict_intervals", "n"):
            assert ("<function>" if inspect.isfunction(new.default) else new.default) == old.default
    for added in current.values():
        assert added.default is not added.empty or added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
