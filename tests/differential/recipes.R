# Runs the chains that recipes.py writes: Rscript recipes.R <folder>
suppressMessages(library(recipes))
# Compiling code that runs once costs more than it saves.
invisible(compiler::enableJIT(0))
folder <- commandArgs(trailingOnly = TRUE)[1]

read_data <- function(name) {
  data <- read.csv(file.path(folder, name), na.strings = "", stringsAsFactors = TRUE)
  data$day <- as.Date(as.character(data$day))
  if (!is.null(data$flag)) data$flag <- as.logical(as.character(data$flag))
  for (column in setdiff(names(Filter(is.integer, data)), "whole")) data[[column]] <- as.numeric(data[[column]])
  data
}

run <- function(case) {
  data <- read_data(case$file)
  set.seed(case$seed)
  rec <- recipe(y ~ ., data)
  for (step in case$steps) rec <- eval(parse(text = paste("rec %>%", step)))
  new <- read_data(paste0("new_", case$file))
  for (column in names(Filter(is.factor, data))) {
    new[[column]] <- factor(new[[column]], union(levels(data[[column]]), levels(new[[column]])))
  }
  baked <- bake(prep(rec), if (case$is_new) new else NULL)
  list(columns = lapply(baked, function(x) I(as.numeric(x))), levels = lapply(baked, function(x) I(as.character(levels(x)))),
       draw = runif(1))
}

cases <- jsonlite::read_json(file.path(folder, "cases.json"))
for (case in cases) {
  answer <- tryCatch(suppressWarnings(run(case)), error = function(e) list(error = conditionMessage(e)))
  line <- jsonlite::toJSON(answer, auto_unbox = TRUE, digits = NA, na = "null")
  cat(line, "\n", file = file.path(folder, "answers.jsonl"), append = TRUE)
}
