# Records engines.json. From the repository's root: Rscript tests/reference/record_engines.R
suppressPackageStartupMessages({
  library(rpart); library(ranger); library(randomForest); library(glmnet); library(jsonlite)
})
points <- read.csv("tests/reference/points.csv")
points$high <- factor(points$y > 7)
points$band <- cut(points$y, c(-Inf, 6, 8, Inf), labels = c("a", "b", "c"))
points$w <- 1 + (seq_len(nrow(points)) * 0.618034) %% 1
train <- points[-(1:30), ]
cases <- list()

for (outcome in c("y", "high", "band")) for (weighted in c(FALSE, TRUE)) for (arguments in list(
  list(), list(cp = 0.05), list(cp = 0.02, minsplit = 12), list(cp = 0.001, minsplit = 15), list(cp = 0, minsplit = 25),
  list(maxdepth = 2), list(minbucket = 10)
)) {
  fit <- rpart(reformulate(c("x1", "x2"), outcome), train, weights = if (weighted) w,
               control = do.call(rpart.control, c(arguments, xval = 0)))
  cases[[length(cases) + 1]] <- list(
    engine = "rpart", outcome = outcome, weighted = weighted, args = if (length(arguments)) arguments,
    leaves = sum(fit$frame$var == "<leaf>"), pred = unname(as.matrix(predict(fit, points[1:30, ]))))
}

# Forests are random, so only the mean number of leaves in a tree is kept.
set.seed(1)
for (outcome in c("y", "band")) for (size in list(NULL, 20)) {
  formula <- reformulate(c("x1", "x2"), outcome)
  fit <- ranger(formula, train, min.node.size = size, probability = outcome != "y", num.threads = 1)
  leaves <- list(ranger = mean(sapply(1:500, function(tree) sum(treeInfo(fit, tree)$terminal))))
  fit <- do.call(randomForest, c(list(formula, train), nodesize = size))
  leaves$randomForest <- mean(treesize(fit))
  for (engine in names(leaves)) {
    cases[[length(cases) + 1]] <- list(engine = engine, outcome = outcome, min_n = size, leaves = leaves[[engine]])
  }
}

for (outcome in c("high", "band")) for (mixture in c(0, 0.5, 1)) {
  fit <- glmnet(as.matrix(train[c("x1", "x2")]), train[[outcome]], "multinomial", weights = train$w, alpha = mixture,
                lambda = 0.02, thresh = 1e-14)
  pred <- predict(fit, as.matrix(points[1:30, c("x1", "x2")]), type = "response")[, , 1]
  cases[[length(cases) + 1]] <- list(engine = "glmnet", outcome = outcome, mixture = mixture, pred = unname(pred))
}
writeLines(c("[", paste(sapply(cases, toJSON, auto_unbox = TRUE, digits = 10, null = "null"), collapse = ",\n"), "]"),
           "tests/reference/engines.json")
