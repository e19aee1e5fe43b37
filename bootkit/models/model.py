"""A model before it has met any data: what it needs read, and how it becomes an engine."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from bootkit.adapters.known import look_up
from bootkit.adapters.parts import Part, estimator_mode, is_estimator, may_read_columns, with_settings
from bootkit.core.cases import RowArguments
from bootkit.core.checks import check_choice
from bootkit.core.wording import quoted
from bootkit.formulas.formula import Formula
from bootkit.models.engine import Design, Engine
from bootkit.models.entries import MODELS, MODES, PENALISED, acting_arguments
from bootkit.models.linear.families import Binomial, Poisson, Proportion
from bootkit.models.linear.glm import Generalised
from bootkit.models.linear.least_squares import LeastSquares
from bootkit.models.linear.penalised import Penalised
from bootkit.models.neighbors.kknn import Neighbors
from bootkit.models.nonlinear.curve import Curve, Start
from bootkit.models.nonlinear.nls import NonlinearLeastSquares
from bootkit.models.outside.own_estimators import own_estimator
from bootkit.models.outside.smooth_models import smooth_engine
from bootkit.models.outside.statsmodels_arguments import row_arguments
from bootkit.models.outside.statsmodels_classes import StatsModel, Subject, unwrapped
from bootkit.models.outside.statsmodels_kinds import FAMILIES
from bootkit.models.outside.trees import tree_engine
from bootkit.recipes.recipe import Recipe


class Settings(NamedTuple):
    """What a specification says, and how it prints."""

    label: str
    arguments: Mapping[str, Any]
    mode: str | None
    engine: str | None
    engine_arguments: Mapping[str, Any]


class Model(ABC):
    """One of bootkit's own models, a scikit-learn estimator or a statsmodels class, with its settings."""

    row_arguments = RowArguments()
    #: Whether it might take factors and text as they are.
    may_take_columns = False
    #: Whether a factor gets a column for every level.
    is_one_hot = False
    #: Whether the outcome may be successes out of trials.
    takes_trials = False
    #: "regression" or "classification", unless the outcome decides.
    mode: str | None = None

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def __str__(self) -> str:
        return self.settings.label

    def check_mode(self) -> None:
        if self.settings.mode is not None:
            check_choice(self.settings.mode, "mode", MODES if self.mode is None else [self.mode])

    def reads(self, given: Formula | Recipe, columns: Collection[str], name: str) -> Formula | Recipe:
        """Give what prepares its predictors from the `columns` of the frame `name`."""
        return given

    def meet(self, rows: Callable[[], Design]) -> None:  # noqa: B027
        """Settle what only the training `rows` can tell."""

    @abstractmethod
    def make_engine(self, mode: str) -> Engine: ...


def model_of(given: object, settings: Settings) -> Model:
    """Take the name of one of bootkit's models, or the user's own object."""
    if isinstance(given, str):
        return _Catalogued(given, settings)
    if isinstance(given, Start):
        return _Nonlinear(given, settings)
    return (_Sklearn if is_estimator(given) else _Statsmodels)(given, settings)


class _Catalogued(Model):
    def __init__(self, name: str, settings: Settings) -> None:
        super().__init__(settings)
        self.name, modes = name, MODELS[name].modes
        self.mode, self.takes_trials = modes[0] if len(modes) == 1 else settings.mode, name == "logistic_reg"
        self.is_one_hot = settings.engine == "xgboost"

    def make_engine(self, mode: str) -> Engine:
        (_, arguments, _, engine, own), kind = self.settings, MODELS[self.name].family
        own = acting_arguments(engine, own)
        if kind == "neighbors":
            return Neighbors(**arguments)
        if kind == "trees":
            return tree_engine(self.name, engine or "sklearn", mode, arguments, own)
        is_penalised = engine == "glmnet" or (kind == "linear" and engine in PENALISED)
        if "penalty" not in arguments and (is_penalised or "mixture" in arguments):
            raise ValueError(f"A penalised {self.name}() needs a `penalty`, such as penalty=0.01.")
        if kind == "smooth":
            return smooth_engine(self.name, engine, mode, arguments, own)
        binomial = Binomial() if mode == "classification" else Proportion()
        family = {"logistic_reg": binomial, "poisson_reg": Poisson()}.get(self.name)
        if arguments.get("penalty"):
            if engine not in (None, *PENALISED):
                raise ValueError(f'The engine "{engine}" takes no `penalty`. Use set_engine("glmnet").')
            return Penalised(family, arguments["penalty"], arguments.get("mixture", 1.0))
        return LeastSquares() if family is None else Generalised(family)


class _Nonlinear(Model):
    mode, may_take_columns = "regression", True

    def __init__(self, start: Start, settings: Settings) -> None:
        super().__init__(settings)
        if others := settings.engine_arguments.keys() - {"start"}:
            raise ValueError(f"nonlinear_reg() takes only `start`, not {quoted(sorted(others))}.")
        self.start = Start.of(settings.engine_arguments["start"]) if settings.engine_arguments else start

    def reads(self, given: Formula | Recipe, columns: Collection[str], name: str) -> Formula:
        if not isinstance(given, Formula):
            raise ValueError(
                'nonlinear_reg() needs a formula that holds the curve, such as "y ~ a * x^b", not a recipe.'
            )
        self.curve = Curve.of(given, self.start.names, columns, name)
        return self.curve.of_columns()

    def make_engine(self, mode: str) -> Engine:
        return NonlinearLeastSquares(self.curve, self.start)


class _Sklearn(Model):
    def __init__(self, estimator: Part, settings: Settings) -> None:
        super().__init__(settings)
        self.estimator = with_settings(estimator, settings.engine_arguments)
        self.mode, self.may_take_columns = estimator_mode(self.estimator), may_read_columns(self.estimator)

    def make_engine(self, mode: str) -> Engine:
        return own_estimator(self.estimator)


class _Statsmodels(Model):
    def __init__(self, make: Any, settings: Settings) -> None:
        super().__init__(settings)
        self.make, self.arguments = unwrapped(make, settings.engine_arguments.items())
        self.row_arguments = row_arguments(self.arguments, isinstance(self.make, type))
        self.takes_trials = look_up(self.arguments.get("family"), FAMILIES) == "binary"

    def meet(self, rows: Callable[[], Design]) -> None:
        self.subject = Subject.of(self.make, self.arguments, rows())
        self.mode = self.subject.mode
        self.check_mode()

    def make_engine(self, mode: str) -> Engine:
        return StatsModel(self.make, self.arguments, self.subject)
