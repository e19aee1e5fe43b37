# Run by resamplers.py, with the folder that holds its data and calls. Writes answers.json there.
suppressPackageStartupMessages({library(rsample); library(jsonlite)})
invisible(Sys.setlocale("LC_COLLATE", "C"))
options(warn = -1)
folder <- commandArgs(TRUE)[1]

read <- function(number) {
  data <- read.csv(file.path(folder, paste0(number, ".csv")), na.strings = "")
  data$day <- as.Date(data$day)
  data$moment <- as.POSIXct(data$moment, tz = "America/New_York", origin = "1970-01-01")
  data
}
checksum <- function(sides) {
  total <- 0
  for (rows in sides) total <- (total * 31 + sum(seq_along(rows) * as.numeric(rows))) %% 1000000007
  total
}
sides <- function(made, assess = TRUE) {
  splits <- if (inherits(made, "rsplit")) list(made) else made$splits
  unlist(lapply(splits, function(s) c(list(s$in_id), if (assess) list(complement(s)))), recursive = FALSE)
}
run <- function(data, fn, args) {
  if (fn == "boot") {
    strata <- if (is.null(args$strata)) rep(1, nrow(data)) else factor(data[[args$strata]])
    return(asplit(boot::boot(data, function(d, i) i, args$times, strata = strata)$t, 1))
  }
  if (fn == "make_strata") return(list(as.integer(do.call(make_strata, c(list(data[[args$x]]), args[-1])))))
  if (fn == "nested_cv") {
    made <- nested_cv(data, vfold_cv(v = 3), group_mc_cv(group = "team", times = 2, prop = 0.5))
    return(unlist(lapply(made$inner_resamples, sides), recursive = FALSE))
  }
  if (fn == "sliding_index" && args$index == "moment") {
    for (span in c("lookback", "assess_start", "assess_stop")) args[[span]] <- as.difftime(args[[span]], units = "hours")
  }
  made <- do.call(fn, c(list(data), args))
  if (identical(args$cluster_function, "kmeans")) list() else sides(made, fn != "permutations")
}
answers <- lapply(read_json(file.path(folder, "calls.json")), function(case) {
  data <- read(case$data)
  set.seed(case$seed)
  tryCatch(
    lapply(case$calls, function(call) c(checksum(run(data, call[[1]], call[[2]])), floor(runif(1) * 1e6))),
    error = function(e) trimws(gsub("[^ -~]+", " ", conditionMessage(e)))
  )
})
write_json(answers, file.path(folder, "answers.json"), auto_unbox = TRUE, digits = NA)
