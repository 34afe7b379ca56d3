# Results leave secure data centres, so no stored form may hold rows.

holds_rows <- function(x) {
  length(grepRaw("PERSON007", serialize(x, NULL), fixed = TRUE)) > 0
}

outside <- function(fun) `environment<-`(fun, globalenv())

private_model <- function() {
  kms_model(
    outside(function(data) cbind(data$y - 1, -data$y - 1, data$x - 1, -data$x - 1)),
    outside(function(theta) c(-1, 1) * rep(theta, each = 2)), lower = c(a = -9, b = -9), upper = 9
  )
}

test_that("no stored form holds rows, however it was called", {
  withr::local_seed(1)
  name <- sprintf("PERSON%03d", 1:200)
  rows <- data.frame(name, y = rnorm(200), x = rnorm(200), firm = 1:50, w = runif(200))
  twice <- function(x) 2 * x
  model <- private_model()
  local_model <- kms_model(function(data) model$f(data), model$g, model$lower, model$upper)
  designs <- list(
    list(), list(cluster = ~firm), list(cluster = name), list(weights = ~ twice(w)),
    list(sampling = kms_sampling(cluster = ~name)), list(sampling = kms_sampling(cluster = name))
  )
  calls <- list(
    kms_ci = list(target = function(theta) twice(theta[[1]])), kms_test = list(theta = c(0, 0)),
    kms_bounds = list(), kms_points = list(n = 5), kms_region = list(B = 41), kms_check = list()
  )
  expect_no_rows <- function(fun, model, design) {
    result <- do.call(fun, c(list(model, rows), calls[[fun]], design))
    expect_false(holds_rows(result), label = paste(fun, names(design)))
  }
  for (design in designs) {
    expect_no_rows("kms_ci", model, design)
    expect_no_rows("kms_ci", local_model, design)
  }
  lapply(names(calls)[-1], expect_no_rows, local_model, designs[[2]])
  long <- transform(expand.grid(chain = c("A", "B"), town = name), x = rnorm(400))
  long$enters <- long$x > rnorm(400)
  markets <- data.frame(name, h = rbinom(200, 1, 0.5), y1 = rows$y > 0, y2 = rows$x > 0)
  design <- list(model = local_model, simulate = function() rows, theta = c(0, 0))
  folder <- withr::local_tempdir()
  others <- list(
    kms_sampling(cluster = ~ paste(name, firm), weights = ~ twice(w)), kms_instruments(~ twice(x)),
    kms_estimates(lm(y ~ x, rows)), kms_game(enters ~ twice(x), long, ~town, ~chain),
    kms_entry_game(y1 ~ twice(h), y2 ~ h, markets),
    kms_simulate(design, 1, cluster = ~firm, B = 41, seed = 1, dir = folder),
    lapply(list.files(folder, full.names = TRUE), readRDS)
  )
  expect_identical(vapply(others, holds_rows, NA), logical(7))
  expect_true(holds_rows(local_model))
})

test_that("update() works after do.call(), and asks for what the fit did not keep", {
  rows <- withr::with_seed(1, data.frame(y = rnorm(200), x = rnorm(200), firm = 1:50))
  scale <- 2
  target <- function(theta) scale * theta[[1]]
  fit <- do.call(kms_ci, list(private_model(), rows, target = target, cluster = ~firm, seed = 1))
  expect_error(update(fit, level = 0.9), "does not keep its `data`. Use update\\(fit, data = ")
  expect_identical(confint(update(fit, data = rows)), confint(fit))
})

test_that("a detached function keeps what it uses, even itself", {
  unused <- sprintf("PERSON%03d", 1:9)
  step <- 2
  count_down <- function(n) if (n <= 0) 0 else 1 + count_down(n - step)
  kept <- detached(count_down)
  expect_identical(kept(10), 5)
  expect_false(holds_rows(kept))
})
