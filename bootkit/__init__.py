"""Bootstrap resampling in the style of R's tidymodels. What `__all__` lists is public."""

import typing as _typing

from bootkit.boots.coef_boots import coef_boots
from bootkit.boots.effect_boots import effect_boots
from bootkit.boots.error_boots import error_boots
from bootkit.boots.forecast_intervals import forecast_intervals
from bootkit.boots.jackknife import jackknife
from bootkit.boots.predict_boots import fit_boots, predict_boots, predict_intervals
from bootkit.boots.predict_sets import predict_sets
from bootkit.boots.stat_boots import stat_boots
from bootkit.boots.stat_intervals import stat_intervals
from bootkit.boots.stat_perms import stat_perms
from bootkit.boots.summarise import (
    summarise_boots,
    summarise_error,
    summarise_importance,
    summarise_predictions,
    summarize_boots,
    summarize_error,
    summarize_importance,
    summarize_predictions,
)
from bootkit.boots.vi_boots import vi_boots
from bootkit.core.absent import absent as _absent
from bootkit.core.random import rnorm, runif, sample_int, set_seed
from bootkit.core.tunable import tune
from bootkit.core.warnings import BootkitWarning
from bootkit.datasets import load_ames, load_car_prices, load_chicago, load_penguins, load_sacramento, load_tuition
from bootkit.docstrings.completion import complete_docstrings as _complete_docstrings
from bootkit.evaluation.collect import collect_extracts, collect_metrics, collect_predictions
from bootkit.evaluation.control import control_grid, control_resamples
from bootkit.evaluation.fit_resamples import extract_workflow, fit_resamples, last_fit
from bootkit.evaluation.perf_mod import contrast_models, perf_mod
from bootkit.inference.error_intervals import error_intervals
from bootkit.inference.intervals import int_basic, int_bca, int_norm, int_pctl, int_t
from bootkit.inference.p_values import p_values
from bootkit.inference.reg_intervals import reg_intervals
from bootkit.metrics.calibration_line import calibration_intercept, calibration_slope
from bootkit.metrics.classification import accuracy, brier_class, mn_log_loss, roc_auc
from bootkit.metrics.curves import average_precision, conf_mat, pr_auc, roc_curve
from bootkit.metrics.declared import new_class_metric, new_numeric_metric, new_prob_metric
from bootkit.metrics.interval_metrics import interval_metrics
from bootkit.metrics.metric_set import metric_set
from bootkit.metrics.point632 import bs_632, bs_632p, no_info_error_rate
from bootkit.metrics.rates import (
    bal_accuracy,
    f_meas,
    j_index,
    kap,
    mcc,
    npv,
    ppv,
    precision,
    recall,
    sens,
    sensitivity,
    spec,
    specificity,
)
from bootkit.metrics.regression import mae, mape, mse, rmse, rsq, rsq_trad
from bootkit.plots.autoplot import autoplot
from bootkit.plots.estimates import plot_boots, plot_errors, plot_importance, plot_posterior
from bootkit.plots.model_error import plot_calibration, plot_error_intervals
from bootkit.plots.predictions import plot_coverage, plot_intervals
from bootkit.plots.splits import plot_splits
from bootkit.plots.tuning import plot_tuning
from bootkit.prediction.kept_fits import KeptFits
from bootkit.recipes.dates import step_date
from bootkit.recipes.derived import step_interact, step_mutate
from bootkit.recipes.expansions import step_bs, step_ns, step_poly
from bootkit.recipes.filters import step_corr, step_lincomb, step_nzv, step_rm, step_zv
from bootkit.recipes.impute import step_impute_mean, step_impute_median, step_impute_mode
from bootkit.recipes.impute_models import step_impute_knn, step_impute_linear
from bootkit.recipes.nominal import step_dummy, step_novel, step_other, step_unknown
from bootkit.recipes.numeric import step_center, step_log, step_normalize, step_range, step_scale, step_sqrt
from bootkit.recipes.pca import step_pca
from bootkit.recipes.powers import step_BoxCox, step_YeoJohnson
from bootkit.recipes.recipe import Recipe, bake, juice, prep, recipe, update_role
from bootkit.recipes.selectors import (
    all_nominal,
    all_nominal_predictors,
    all_numeric,
    all_numeric_predictors,
    all_of,
    all_outcomes,
    all_predictors,
    contains,
    ends_with,
    everything,
    has_role,
    matches,
    starts_with,
)
from bootkit.recipes.subsampling import step_downsample, step_upsample
from bootkit.recipes.transformers import step_sklearn
from bootkit.resampling.block_bootstraps import block_bootstraps
from bootkit.resampling.bootstraps import apparent, bootstraps
from bootkit.resampling.clustering import clustering_cv
from bootkit.resampling.groups import group_bootstraps, group_initial_split, group_mc_cv, group_vfold_cv
from bootkit.resampling.initial_split import initial_split, initial_time_split
from bootkit.resampling.manual import add_resample_id, get_rsplit, make_splits, manual_rset, reverse_splits, rsplit
from bootkit.resampling.mc_cv import mc_cv
from bootkit.resampling.nested import nested_cv
from bootkit.resampling.nested_frames import unnest
from bootkit.resampling.permutations import permutations
from bootkit.resampling.rset import as_cv
from bootkit.resampling.rsplit import RSplit, analysis, assessment, complement, testing, training
from bootkit.resampling.sliding import rolling_origin, sliding_index, sliding_period, sliding_window
from bootkit.resampling.strata import make_strata
from bootkit.resampling.validation import (
    group_initial_validation_split,
    initial_validation_split,
    initial_validation_time_split,
    validation,
    validation_set,
    validation_split,
)
from bootkit.resampling.vfold import loo_cv, vfold_cv
from bootkit.tuning.choosing import select_best, select_by_one_std_err, select_by_pct_loss, show_best
from bootkit.tuning.finalize import finalize_model, finalize_recipe, finalize_workflow
from bootkit.tuning.grids import grid_latin_hypercube, grid_random, grid_regular, grid_space_filling
from bootkit.tuning.parameter_set import extract_parameter_set_dials, finalize, update
from bootkit.tuning.parameters import (
    cost,
    cost_complexity,
    deg_free,
    degree,
    epochs,
    hidden_units,
    learn_rate,
    loss_reduction,
    min_n,
    mixture,
    mtry,
    neighbors,
    num_comp,
    penalty,
    rbf_sigma,
    sample_prop,
    stop_iter,
    threshold,
    tree_depth,
    trees,
    weight_func,
)
from bootkit.tuning.tune_grid import tune_grid
from bootkit.tuning.tuned import tuned
from bootkit.tuning.workflow_sets import rank_results, workflow_map, workflow_set
from bootkit.workflows.catalogue import (
    boost_tree,
    decision_tree,
    linear_reg,
    logistic_reg,
    mlp,
    multinom_reg,
    nearest_neighbor,
    poisson_reg,
    rand_forest,
    svm_linear,
    svm_rbf,
)
from bootkit.workflows.describe import glance, tidy, vi
from bootkit.workflows.extract import extract_fit_engine, extract_fit_parsnip, extract_recipe
from bootkit.workflows.nonlinear import nls, nonlinear_reg
from bootkit.workflows.predict import augment, predict
from bootkit.workflows.vip import vip
from bootkit.workflows.workflow import (
    ModelSpec,
    Workflow,
    add_case_weights,
    add_formula,
    add_model,
    add_recipe,
    fit,
    set_args,
    set_engine,
    set_mode,
    update_case_weights,
    update_formula,
    update_model,
    update_recipe,
    workflow,
)

__version__ = "0.3.0"

__all__ = [
    "BootkitWarning",
    "KeptFits",
    "ModelSpec",
    "RSplit",
    "Recipe",
    "Workflow",
    "accuracy",
    "add_case_weights",
    "add_formula",
    "add_model",
    "add_recipe",
    "add_resample_id",
    "all_nominal",
    "all_nominal_predictors",
    "all_numeric",
    "all_numeric_predictors",
    "all_of",
    "all_outcomes",
    "all_predictors",
    "analysis",
    "apparent",
    "as_cv",
    "assessment",
    "augment",
    "autoplot",
    "average_precision",
    "bake",
    "bal_accuracy",
    "block_bootstraps",
    "boost_tree",
    "bootstraps",
    "brier_class",
    "bs_632",
    "bs_632p",
    "calibration_intercept",
    "calibration_slope",
    "clustering_cv",
    "coef_boots",
    "collect_extracts",
    "collect_metrics",
    "collect_predictions",
    "complement",
    "conf_mat",
    "contains",
    "contrast_models",
    "control_grid",
    "control_resamples",
    "cost",
    "cost_complexity",
    "decision_tree",
    "deg_free",
    "degree",
    "effect_boots",
    "ends_with",
    "epochs",
    "error_boots",
    "error_intervals",
    "everything",
    "extract_fit_engine",
    "extract_fit_parsnip",
    "extract_parameter_set_dials",
    "extract_recipe",
    "extract_workflow",
    "f_meas",
    "finalize",
    "finalize_model",
    "finalize_recipe",
    "finalize_workflow",
    "fit",
    "fit_boots",
    "fit_resamples",
    "forecast_intervals",
    "get_rsplit",
    "glance",
    "grid_latin_hypercube",
    "grid_random",
    "grid_regular",
    "grid_space_filling",
    "group_bootstraps",
    "group_initial_split",
    "group_initial_validation_split",
    "group_mc_cv",
    "group_vfold_cv",
    "has_role",
    "hidden_units",
    "initial_split",
    "initial_time_split",
    "initial_validation_split",
    "initial_validation_time_split",
    "int_basic",
    "int_bca",
    "int_norm",
    "int_pctl",
    "int_t",
    "interval_metrics",
    "j_index",
    "jackknife",
    "juice",
    "kap",
    "last_fit",
    "learn_rate",
    "linear_reg",
    "load_ames",
    "load_car_prices",
    "load_chicago",
    "load_penguins",
    "load_sacramento",
    "load_tuition",
    "logistic_reg",
    "loo_cv",
    "loss_reduction",
    "mae",
    "make_splits",
    "make_strata",
    "manual_rset",
    "mape",
    "matches",
    "mc_cv",
    "mcc",
    "metric_set",
    "min_n",
    "mixture",
    "mlp",
    "mn_log_loss",
    "mse",
    "mtry",
    "multinom_reg",
    "nearest_neighbor",
    "neighbors",
    "nested_cv",
    "new_class_metric",
    "new_numeric_metric",
    "new_prob_metric",
    "nls",
    "no_info_error_rate",
    "nonlinear_reg",
    "npv",
    "num_comp",
    "p_values",
    "penalty",
    "perf_mod",
    "permutations",
    "plot_boots",
    "plot_calibration",
    "plot_coverage",
    "plot_error_intervals",
    "plot_errors",
    "plot_importance",
    "plot_intervals",
    "plot_posterior",
    "plot_splits",
    "plot_tuning",
    "poisson_reg",
    "ppv",
    "pr_auc",
    "precision",
    "predict",
    "predict_boots",
    "predict_intervals",
    "predict_sets",
    "prep",
    "rand_forest",
    "rank_results",
    "rbf_sigma",
    "recall",
    "recipe",
    "reg_intervals",
    "reverse_splits",
    "rmse",
    "rnorm",
    "roc_auc",
    "roc_curve",
    "rolling_origin",
    "rsplit",
    "rsq",
    "rsq_trad",
    "runif",
    "sample_int",
    "sample_prop",
    "select_best",
    "select_by_one_std_err",
    "select_by_pct_loss",
    "sens",
    "sensitivity",
    "set_args",
    "set_engine",
    "set_mode",
    "set_seed",
    "show_best",
    "sliding_index",
    "sliding_period",
    "sliding_window",
    "spec",
    "specificity",
    "starts_with",
    "stat_boots",
    "stat_intervals",
    "stat_perms",
    "step_BoxCox",
    "step_YeoJohnson",
    "step_bs",
    "step_center",
    "step_corr",
    "step_date",
    "step_downsample",
    "step_dummy",
    "step_impute_knn",
    "step_impute_linear",
    "step_impute_mean",
    "step_impute_median",
    "step_impute_mode",
    "step_interact",
    "step_lincomb",
    "step_log",
    "step_mutate",
    "step_normalize",
    "step_novel",
    "step_ns",
    "step_nzv",
    "step_other",
    "step_pca",
    "step_poly",
    "step_range",
    "step_rm",
    "step_scale",
    "step_sklearn",
    "step_sqrt",
    "step_unknown",
    "step_upsample",
    "step_zv",
    "stop_iter",
    "summarise_boots",
    "summarise_error",
    "summarise_importance",
    "summarise_predictions",
    "summarize_boots",
    "summarize_error",
    "summarize_importance",
    "summarize_predictions",
    "svm_linear",
    "svm_rbf",
    "testing",
    "threshold",
    "tidy",
    "training",
    "tree_depth",
    "trees",
    "tune",
    "tune_grid",
    "tuned",
    "unnest",
    "update",
    "update_case_weights",
    "update_formula",
    "update_model",
    "update_recipe",
    "update_role",
    "validation",
    "validation_set",
    "validation_split",
    "vfold_cv",
    "vi",
    "vi_boots",
    "vip",
    "weight_func",
    "workflow",
    "workflow_map",
    "workflow_set",
]


_complete_docstrings({name: globals()[name] for name in __all__})

# A type checker would take any misspelt name for valid.
if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        raise _absent("bootkit", name, __all__)
