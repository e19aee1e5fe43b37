# Run by tuning.py, with the folder that holds its data and cases. Writes answers.json there.
suppressPackageStartupMessages({
  for (name in c("rsample", "recipes", "parsnip", "workflows", "dials", "tune", "yardstick", "jsonlite")) {
    library(name, character.only = TRUE)
  }
})
invisible(Sys.setlocale("LC_COLLATE", "C"))
options(warn = -1)
folder <- commandArgs(TRUE)[1]

metric <- function(case) {
  truth <- unlist(case$truth)
  estimate <- unlist(case$estimate)
  if (!is.null(case$levels)) {
    levels <- unlist(case$levels)
    truth <- factor(truth, levels)
    estimate <- if (is.null(case$tenths)) factor(estimate, levels) else do.call(rbind, lapply(case$tenths, unlist)) / 10
    if (is.matrix(estimate) && length(levels) == 2) estimate <- estimate[, 1 + identical(case$options$event_level, "second")]
  }
  list(value = do.call(paste0(case$fn, "_vec"), c(list(truth, estimate, case_weights = unlist(case$weights)), case$options)))
}
tuning <- function(case) {
  data <- read.csv(file.path(folder, paste0(case$data, ".csv")))
  data$two <- factor(data$two, c("yes", "no"))
  grid <- lapply(case$grid, unlist)
  tunes <- case$fn == "tune_grid"
  values <- lapply(grid, function(own) if (tunes) tune() else own)
  mode <- if (case$model == "knn") "regression" else "classification"
  model <- switch(case$model,
    lm = linear_reg(),
    glm = logistic_reg(),
    # Solved at the penalties themselves and to convergence, where glmnet would interpolate a rough path.
    lasso = set_engine(linear_reg(penalty = !!values$penalty, mixture = 1), "glmnet", thresh = 1e-20,
                       path_values = !!unique(c(1, rev(grid$penalty)))),
    nearest_neighbor(mode, neighbors = !!values$neighbors, weight_func = !!values$weight_func)
  )
  steps <- as.formula(case$formula)
  if (!is.null(case$steps)) {
    base <- recipe(steps, data)
    steps <- switch(case$steps,
      ns = step_ns(base, b, deg_free = values$deg_free),
      poly = step_poly(base, b, degree = values$degree),
      pca = step_pca(step_normalize(base, a, b, c), a, b, c, num_comp = values$num_comp)
    )
  }
  metrics <- eval(as.call(lapply(c("metric_set", case$metrics), as.name)))
  set.seed(case$seed)
  resamples <- do.call(case$resampler[[1]], c(list(data), case$resampler[[2]]))
  given <- if (tunes) list(grid = expand.grid(grid, stringsAsFactors = FALSE))
  results <- do.call(case$fn, c(list(model, steps, resamples, metrics = metrics), given))
  table <- collect_metrics(results)
  table <- table[do.call(order, unname(as.list(table[c(if (tunes) names(grid), ".metric")]))), ]
  found <- as.list(table[intersect(c("mean", "n", "std_err", ".estimate"), names(table))])
  if (tunes) {
    by <- c(list(results), lapply(names(grid), as.name), metric = case$metrics[[1]])
    choices <- list(
      best = select_best(results, metric = case$metrics[[1]]),
      one_std_err = do.call(select_by_one_std_err, by),
      pct_loss = do.call(select_by_pct_loss, c(by, limit = 5))
    )
    found <- c(found, lapply(choices, function(row) unname(unlist(row[setdiff(names(grid), "weight_func")]))))
  }
  c(found, list(`next` = runif(1)))
}
folds <- function(case) {
  data <- data.frame(team = unlist(case$team))
  data$side <- paste0("s", data$team %% case$sides)
  set.seed(case$seed)
  made <- group_vfold_cv(data, team, strata = side)
  list(rows = unlist(lapply(made$splits, complement)), `next` = runif(1))
}
grid <- function(case) {
  marks <- sapply(unlist(case$names), function(name) tune(), simplify = FALSE)
  model <- do.call(case$model, c(marks, mode = "regression", if (case$model == "linear_reg") list(engine = "glmnet")))
  lapply(grid_regular(extract_parameter_set_dials(model), levels = 4), function(values) sort(unique(values)))
}
answers <- lapply(read_json(file.path(folder, "cases.json")), function(case) {
  tryCatch(
    suppressMessages(get(case$kind)(case)),
    error = function(e) unbox(trimws(gsub("[^ -~]+", " ", conditionMessage(e))))
  )
})
write_json(answers, file.path(folder, "answers.json"), digits = NA, na = "null")
