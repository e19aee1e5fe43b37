"""By module or package, the sections and the arguments that its public functions have in common."""

#: A scope comes after any that holds it, and overrides that.
SHARED = {
    "bootkit": """
Parameters
----------
seed : int or numpy.random.Generator
    An int gives R's numbers after ``set.seed(seed)``. A generator is faster, but does not match R. None uses the
    stream of `set_seed`.
n_jobs : int
    The number of workers, or -1 for one per core. Results do not depend on it.
verbose : bool
    Whether to show a progress bar. By default it appears in a terminal or a notebook after 2 seconds.
strata : str or list of str
    The columns within whose levels rows are drawn. Numbers are first cut at their quantiles.
breaks : int
    The number of bins for a numeric `strata`.
pool : float
    A level of `strata` with less than this share of the rows joins the others at random.
workflow : Workflow
    The preprocessor and the model.
n : int
    The number of resamples.
training_data : pandas.DataFrame
    The rows to learn from.
new_data : pandas.DataFrame
    The rows to predict.
resamples : pandas.DataFrame
    Any set of bootstraps, such as `group_bootstraps` gives, in place of `n` and the training data.
group : str
    A column of clusters, which are kept whole.
alpha : float or list of float
    One minus the confidence level.
interval_width : float
    The share of outcomes that an interval is meant to hold.
metrics : metric, str, list or metric_set
    Metrics, their names, or functions of your own. By default rmse and rsq, or accuracy and roc_auc.
metric : str or function
    The metric by which candidates are ranked. By default it is the first.
direction : {"minimize", "maximize"}
    Which way is better, for a metric of your own that does not say.
save_pred : bool
    Whether to keep the held-out predictions, for `collect_predictions`.
extract : function
    Takes each resample's fitted workflow. What it returns is kept for `collect_extracts`.
control : Control
    The same options, as `control_resamples` gives them.
grid : int, pandas.DataFrame or dict
    A number of candidates to spread over the default ranges, a row for each candidate, or lists of values to cross.
recipe : Recipe
    The recipe. It is not changed.
residuals : {"modified", "raw"}
    "modified" divides each residual by ``sqrt(1 - leverage)``, as ``car::Boot`` does, if the model has leverages.
""",
    "bootkit.core.random": """
Parameters
----------
n : int
    The number of draws.

Returns
-------
numpy.ndarray
    The draws.

See Also
--------
set_seed, runif, rnorm, sample_int
""",
    "bootkit.datasets": """
Returns
-------
pandas.DataFrame
    A new copy of the data.

See Also
--------
load_sacramento, load_ames, load_penguins
""",
    "bootkit.resampling": """
Parameters
----------
data : pandas.DataFrame
    The rows to split.
times : int
    The number of resamples.
apparent : bool
    Whether to add a last split, "Apparent", whose two sets are both the whole data.
prop : float
    The share of the rows that go to the analysis (training) set.
v : int
    The number of folds.
repeats : int
    How many times the rows are divided into folds. With repeats, ``id`` names the repeat and ``id2`` the fold.
x : RSplit
    A split.

Returns
-------
pandas.DataFrame
    A set of resamples, with a row for each and the columns ``splits`` and ``id``.

See Also
--------
analysis, assessment, fit_resamples
""",
    "bootkit.resampling.groups": """
Parameters
----------
strata : str or list of str
    The columns within whose levels groups are drawn. They must be constant within a group, and numbers are categories.
""",
    "bootkit.resampling.rsplit": """
Returns
-------
pandas.DataFrame
    Those rows of the data, with their index labels.

See Also
--------
analysis, assessment, initial_split
""",
    "bootkit.resampling.sliding": """
Parameters
----------
index : str
    The column of times, in ascending order.
lookback : int, float or duration
    How far the analysis set reaches back from the current row or period. ``math.inf`` reaches the start.
assess_start : int, float or duration
    How far ahead the assessment set starts.
assess_stop : int, float or duration
    How far ahead the assessment set ends.
complete : bool
    Whether to leave out the windows that would reach back past the first row.
step : int
    Keep one window in this many.
skip : int
    The number of windows to leave out at the start.

See Also
--------
sliding_window, rolling_origin, fit_resamples
""",
    "bootkit.resampling.validation": """
Parameters
----------
prop : pair of float
    The shares of the rows for training and for validation. The rest is for testing.

Returns
-------
RSplit
    A split with training, validation and test rows.

See Also
--------
validation_set, validation, last_fit
""",
    "bootkit.recipes": """
Parameters
----------
columns : str, selector or list of them
    The columns to act on. A minus before a name or a selector leaves its columns out.
id : str
    The name of the step, for `tidy`. By default one is drawn from the random stream, as in R.
skip : bool
    Whether `bake` leaves the step out for new data. Only a step on the outcome can be skipped.
new_level : str
    The name of the level.
impute_with : str, selector or list of them, default all_predictors()
    The columns to impute from.
limits : pair of float
    The range in which lambda is sought.
num_unique : int
    The fewest distinct values that a column needs to be transformed.
prepped : Recipe
    A recipe that `prep` has prepared.

Returns
-------
Recipe
    A new recipe, with this step added.

See Also
--------
recipe, prep
""",
    "bootkit.recipes.selectors": """
Parameters
----------
match : str
    The text to look for.
ignore_case : bool
    Whether upper and lower case count as the same.

Returns
-------
Selector
    A rule that picks columns for a step. Put a minus before it to leave them out.

See Also
--------
all_predictors, starts_with, recipe
""",
    "bootkit.recipes.subsampling": """
Parameters
----------
skip : bool
    It must be True, since new rows are never sampled.
seed : int
    The seed of the sampling. By default it is drawn when the step is added.

See Also
--------
step_downsample, step_upsample
""",
    "bootkit.metrics": """
Parameters
----------
truth : array-like
    The observed outcomes. Or pass a frame first, and name its columns.
estimate : array-like
    The predictions, paired with `truth` by position.
case_weights : array-like
    A weight for each row.
event_level : {"first", "second"}
    Which of two classes is the event. By default it is the first level of `truth`, but True, or 1 beside 0.
estimator : {"binary", "macro", "macro_weighted", "micro"}
    How to average over more than two classes. "macro", the default, is the mean over the classes, each against the
    rest. "macro_weighted" weights them by their sizes, and "micro" pools their counts.
in_sample : float or array-like
    The error on the rows that were fitted.
out_of_sample : float or array-like
    The error on the rows that were left out.

Returns
-------
float or pandas.DataFrame
    The value. Given a frame, a row with ``.metric``, ``.estimator`` and ``.estimate``.

See Also
--------
metric_set, fit_resamples
""",
    "bootkit.workflows": """
Parameters
----------
workflow : Workflow
    A fitted workflow.
""",
    "bootkit.workflows.catalogue": """
Parameters
----------
mode : {"regression", "classification", "unknown"}
    What is predicted. By default it follows from the model or, if the model does both, from the outcome.
engine : str
    The library that fits the model, or the R package whose defaults it takes. See `set_engine`.
penalty : float
    The size of the penalty, which is glmnet's lambda and acts on standardised columns.
mixture : float
    The lasso's share of the penalty, which is glmnet's alpha. 1, the default, is the lasso and 0 is ridge.
mtry : int
    The number of columns that each split tries.
trees : int
    The number of trees.
min_n : int
    The fewest rows that a node needs to be split. For xgboost it is ``min_child_weight``, as in parsnip.
tree_depth : int
    The greatest depth of a tree.
cost : float
    The cost of a row beyond the margin. By default it is 1.
margin : float
    For regression, the error that costs nothing, in standard deviations of the outcome. By default it is 0.1.

Returns
-------
ModelSpec
    The specification, for `workflow` or `fit`. Any numeric argument may be marked with `tune`.

See Also
--------
workflow, set_engine, tune
""",
    "bootkit.workflows.extract": """
Parameters
----------
x : Workflow or pandas.DataFrame
    A fitted workflow, or what `last_fit` returns.

See Also
--------
extract_fit_engine, extract_recipe, tidy
""",
    "bootkit.workflows.workflow": """
Parameters
----------
x : Workflow
    The workflow. It is not changed.
formula : str
    An R formula, such as ``"log(price) ~ sqft + type"``.
spec : ModelSpec, estimator or class
    A specification such as ``linear_reg()``, a scikit-learn estimator or pipeline, or a statsmodels model class.
engine_arguments : any
    Further arguments for the estimator, or for a statsmodels class or its ``fit``.
col : str
    The column of weights.

Returns
-------
Workflow
    A new workflow, not yet fitted.

See Also
--------
workflow, fit
""",
    "bootkit.evaluation": """
Parameters
----------
resamples : pandas.DataFrame
    Any set of resamples, such as `vfold_cv` gives.
x : pandas.DataFrame
    What `fit_resamples`, `tune_grid`, `workflow_map` or `last_fit` returns. It may have been saved and read back.

See Also
--------
fit_resamples, tune_grid, collect_metrics
""",
    "bootkit.tuning": """
Parameters
----------
resamples : pandas.DataFrame
    Any set of resamples, such as `vfold_cv` gives.

See Also
--------
tune_grid, tune
""",
    "bootkit.tuning.choosing": """
Parameters
----------
x : pandas.DataFrame or Workflow
    What `tune_grid` returns, or a fitted `tuned` workflow.
order : str
    The parameters that sort the candidates from simple to complex. "-penalty" sorts from the largest down.

Returns
-------
pandas.DataFrame
    One row, with the chosen candidate's parameters and its ``.config``.

See Also
--------
select_best, finalize_workflow, error_intervals
""",
    "bootkit.tuning.finalize": """
Parameters
----------
parameters : pandas.DataFrame or dict
    The chosen values: one row, such as `select_best` gives, or a dict.

See Also
--------
select_best, last_fit
""",
    "bootkit.tuning.grids": """
Parameters
----------
parameters : Parameter
    Parameters such as ``penalty()``.
named : Parameter
    Parameters whose columns take the keyword's name, to match ``tune("id")``.
size : int
    The greatest number of candidates.

Returns
-------
pandas.DataFrame
    A row for each candidate, and a column for each parameter.

See Also
--------
tune_grid, grid_regular, grid_space_filling
""",
    "bootkit.tuning.parameters": """
Parameters
----------
range : pair of float
    The two ends of the range, as exponents for a parameter on a log scale. For `mtry` and `num_comp`, an upper end of
    None is set from the data.

Returns
-------
Parameter
    The values that the argument may take, for a grid.

See Also
--------
grid_regular, grid_space_filling, tune_grid
""",
    "bootkit.inference": """
See Also
--------
int_pctl, stat_intervals, reg_intervals
""",
    "bootkit.inference.intervals": """
Parameters
----------
data : pandas.DataFrame
    What `coef_boots` or `stat_boots` returns or, as in R, a set of bootstraps with a column of tidy frames.
statistics : str
    If `data` is a set of bootstraps, the name of its column of tidy frames.

Returns
-------
pandas.DataFrame
    ``term``, ``.lower``, ``.estimate`` (the mean of the replicates), ``.upper``, ``.alpha`` and ``.method``.

See Also
--------
int_pctl, int_bca, stat_intervals, coef_boots

References
----------
Davison, A. C. and Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 5.
""",
    "bootkit.plots": """
Parameters
----------
summary : pandas.DataFrame
    What `predict_intervals` or `summarise_predictions` returns.
truth : array-like or str
    The observed outcomes, matched by position, or the name of a column that holds them.

Returns
-------
plotnine.ggplot
    The plot, to which layers and labels can be added with ``+``.

See Also
--------
autoplot
""",
}
