"""From a marked workflow and a grid to candidates that are ready to be refitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from bootkit.core.warnings import describe, warn, warns_once
from bootkit.evaluation.assessing import Assessments
from bootkit.evaluation.collect import CONFIG
from bootkit.models.engine import Engine
from bootkit.preparation.data import TrainingData
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fitter import CandidateFamily
from bootkit.resampling.rset import numbered
from bootkit.tuning.finalize import fill_workflow
from bootkit.tuning.settings import plain_value
from bootkit.workflows.workflow import Workflow, train


@dataclass(frozen=True, eq=False)
class Candidates:
    """The rows of a grid, each as a workflow, checked against the data."""

    #: The parameters, then ``.config``.
    grid: pd.DataFrame
    workflows: list[Workflow]
    families: list[CandidateFamily]
    #: Why some could not be set up on the whole data.
    failures: dict[int, str]

    @classmethod
    def of(
        cls, workflow: Workflow, grid: pd.DataFrame, data: TrainingData, seed: int, keeps_fits: bool
    ) -> "Candidates":
        marks, families, errors = workflow.marks, list[CandidateFamily](), dict[int, Exception]()
        rows = [{key: plain_value(grid[key].iloc[place]) for key in grid} for place in range(len(grid))]
        workflows = [_filled(workflow, row) for row in rows]
        by_steps = _grouped(range(len(rows)), rows, [mark.id for mark in marks if mark.step is not None])
        for numbers in by_steps:
            for full, engines in _engines({number: workflows[number] for number in numbers}, data, seed, errors):
                sets = []
                for kind in dict.fromkeys(map(type, engines.values())):
                    alike = [number for number, engine in engines.items() if type(engine) is kind]
                    shared = set.intersection(*(engines[number].shared_arguments(keeps_fits) for number in alike))
                    sets += _grouped(alike, rows, [mark.id for mark in marks if mark.argument not in shared])
                families.append(CandidateFamily(full, [{number: engines[number] for number in own} for own in sets]))
        if not families:
            raise next(iter(errors.values()))
        failures = {number: describe(error) for number, error in errors.items()}
        return cls(grid.assign(**{CONFIG: _configs(by_steps)}), workflows, families, failures)

    @property
    def full(self) -> FullFit:
        return self.families[0].full

    def describe(self, number: int) -> str:
        return ", ".join(
            f"{name}={plain_value(self.grid[name].iloc[number])!r}" for name in self.grid if name != CONFIG
        )

    def report_failures(self, assessed: Assessments, resamples: int) -> None:
        if not (failed := assessed.failures | self.failures):
            return
        cause = f"The first cause, for {self.describe(min(failed))}: {failed[min(failed)]}"
        if not assessed.found:
            raise ValueError(f"Every candidate failed. {cause}")
        total = len(self.grid) * resamples
        warn(
            f"{len(failed)} of {len(self.grid)} candidates failed, in {total - len(assessed.found)} of all {total} "
            f"fits, which were skipped. {cause}"
        )


def _engines(
    workflows: Mapping[int, Workflow], data: TrainingData, seed: int, errors: dict[int, Exception]
) -> list[tuple[FullFit, dict[int, Engine]]]:
    """Fit the whole data for as few of the candidates as it takes to make all their engines."""
    found: list[tuple[FullFit, dict[int, Engine]]] = []
    for number, workflow in workflows.items():
        try:
            for full, engines in found:
                assert workflow.model is not None
                mode = "regression" if full.levels is None else "classification"
                if engine := full.engine.sibling(partial(workflow.model.made().make_engine, mode)):
                    engines[number] = engine
                    break
            else:
                full = warns_once(train)(workflow, data, seed).predicting()
                found.append((full, {number: full.engine}))
        except MemoryError:
            raise
        except Exception as error:
            errors[number] = error
    return found


def _filled(workflow: Workflow, row: Mapping[str, object]) -> Workflow:
    try:
        return fill_workflow(workflow, row)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In `grid`: {error}") from None


def _grouped(numbers: Sequence[int], rows: Sequence[Mapping[str, object]], ids: Sequence[str]) -> list[list[int]]:
    groups: dict[str, list[int]] = {}
    for number in numbers:
        groups.setdefault(repr([rows[number][name] for name in ids]), []).append(number)
    return list(groups.values())


def _configs(by_steps: list[list[int]]) -> list[str]:
    """Label the candidates as tune does."""
    labels = {
        number: f"{steps}_{model}"
        for steps, numbers in zip(numbered("Preprocessor", len(by_steps)), by_steps, strict=True)
        for model, number in zip(numbered("Model", len(numbers)), numbers, strict=True)
    }
    return [labels[number] for number in range(len(labels))]
