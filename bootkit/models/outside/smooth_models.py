"""parsnip's multinomial regression, support vector machines and networks, in scikit-learn's words."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import import_extra
from bootkit.core.warnings import warn
from bootkit.models.engine import Coefficients, Design, Engine
from bootkit.models.outside.estimator_fit import EstimatorFit
from bootkit.models.outside.estimators import Estimator
from bootkit.models.outside.multinomial import Multinomial
from bootkit.models.outside.weight_decay import DecayedMultinomial

Settings = Mapping[str, Any]

_ACTIVATIONS = {"sigmoid": "logistic", "linear": "identity"}


def smooth_engine(model: str, engine: str | None, mode: str, arguments: Settings, engine_arguments: Settings) -> Engine:
    import_extra("sklearn", "sklearn", f"{model}()")
    if (model, engine) == ("multinom_reg", "nnet") and arguments.get("penalty"):
        if arguments.get("mixture"):
            warn('The engine "nnet" has no `mixture`: its `penalty` is weight decay. For a lasso, use "glmnet".')
        return DecayedMultinomial(arguments["penalty"], engine_arguments)
    return _MAKERS[model](mode == "classification", arguments, engine_arguments)


def _multinomial(for_classes: bool, arguments: Settings, own: Settings) -> Engine:
    return Multinomial(arguments.get("penalty", 0), arguments.get("mixture", 1.0), own)


class _LinearMachine(Estimator):
    def fit(self, design: Design, seed: int) -> EstimatorFit:
        return _LinearMachineFit(**vars(super().fit(design, seed)))


class _LinearMachineFit(EstimatorFit):
    """Gives the coefficients on the data's own scale, though the machine sees both sides standardised."""

    def coefficients(self) -> Coefficients | None:
        found = super().coefficients()
        if found is None:
            return None
        inputs, outcome = self.estimator[0], self.estimator[-1].transformer_
        slopes = found.estimate[0, 1:] * outcome.scale_ / inputs.scale_
        intercept = outcome.mean_ + found.estimate[0, 0] * outcome.scale_ - slopes @ inputs.mean_
        return Coefficients(found.terms, np.concatenate([intercept, slopes])[None])

    def _multiplied(self, design: Design) -> Floats:
        return design.x


def _machine(kernel: str, for_classes: bool, arguments: Settings, own: Settings) -> Engine:
    from sklearn.calibration import CalibratedClassifierCV
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC, SVR

    settings = {"kernel": kernel, "C": arguments.get("cost", 1.0), "gamma": arguments.get("rbf_sigma", "auto")}
    if for_classes:
        # Platt's probabilities. Unlike SVC's own, these folds can keep the copies of a row together.
        machine = CalibratedClassifierCV(SVC(**settings).set_params(**own), cv=3, ensemble=False)
    else:
        regressor = SVR(**settings, epsilon=arguments.get("margin", 0.1)).set_params(**own)
        machine = TransformedTargetRegressor(regressor, transformer=StandardScaler(), check_inverse=False)
    make = _LinearMachine if kernel == "linear" and not for_classes else Estimator
    engine = make(make_pipeline(StandardScaler(), machine))
    engine.prefers_permutation = True
    return engine


def _network(for_classes: bool, arguments: Settings, own: Settings) -> Engine:
    from sklearn.neural_network import MLPClassifier, MLPRegressor

    if arguments.get("dropout"):
        raise ValueError("scikit-learn's networks have no `dropout`. Use `penalty`.")
    activation = arguments.get("activation", "sigmoid")
    # nnet must be told that a regression's output is linear.
    own = {name: value for name, value in own.items() if (name, value) != ("linout", not for_classes)}
    estimator = (MLPClassifier if for_classes else MLPRegressor)(
        hidden_layer_sizes=(arguments.get("hidden_units", 5),),
        activation=_ACTIVATIONS.get(activation, activation),
        # nnet adds decay * |w|^2 to the summed loss; scikit-learn halves the penalty, and the squared error too.
        alpha=arguments.get("penalty", 0.0) * (2 if for_classes else 1),
        max_iter=arguments.get("epochs", 100),
        solver="adam" if "learn_rate" in arguments else "lbfgs",
        learning_rate_init=arguments.get("learn_rate", 0.001),
    )
    return Estimator(estimator.set_params(**own))


_MAKERS: dict[str, Callable[[bool, Settings, Settings], Engine]] = {
    "multinom_reg": _multinomial,
    "svm_rbf": partial(_machine, "rbf"),
    "svm_linear": partial(_machine, "linear"),
    "mlp": _network,
}
