data <- withr::with_seed(1, {
  id <- rep(1:40, times = 2 + rpois(40, 3))
  data.frame(id, size = 100 + id, y = rnorm(40)[id] + rnorm(length(id)))
})
resamples <- draw_resamples(40, 99)
firm_means <- c(tapply(data$y, data$id, mean))

test_that("a cluster drawn twice reaches f as two, whatever its labels are", {
  model <- mean_model(function(data) mean(tapply(data$y, data$id, mean)))
  for (labels in list(data$id, paste("firm", data$id), factor(data$id))) {
    for (cluster in list(~id, data$id)) {
      interval <- as_published(calm_interval)(
        model, transform(data, id = labels), cluster = cluster, resamples = resamples
      )
      expect_equal(interval, mean_interval(firm_means, resamples), tolerance = 1e-6)
    }
  }
  on_matrix <- mean_model(function(data) mean(tapply(data[, "y"], data[, "id"], mean)))
  interval <- as_published(calm_interval)(
    on_matrix, as.matrix(data), cluster = ~id, resamples = resamples
  )
  expect_equal(interval, mean_interval(firm_means, resamples), tolerance = 1e-6)
})

test_that("a covariate that happens to tell the clusters apart keeps its values", {
  model <- mean_model(function(data) mean(tapply(data$y * data$size / 100, data$id, mean)))
  expect_equal(
    as_published(calm_interval)(model, data, cluster = ~id, resamples = resamples),
    mean_interval(firm_means * (100 + 1:40) / 100, resamples), tolerance = 1e-6
  )
})

test_that("blank and lookalike cluster labels are refused", {
  model <- mean_model(function(data) data$y)
  expect_refusal(kms_ci(model, data, cluster = ifelse(data$id > 35, " ", data$id)), "blank")
  towns <- paste(ifelse(data$y > 0, "Town", "TOWN"), data$id)
  expect_refusal(kms_ci(model, data, cluster = towns), "case or spaces")
})

test_that("estimates are matched by name, and unnamed ones that change places are a doubt", {
  groups <- transform(ratio_data(), group = c("b", "a"), y = y + 0:1)
  fit <- function(f) {
    model <- kms_model(f, function(theta) -unname(theta), c(b = 0, a = 0), 20, equalities = 1:2)
    suppressWarnings(kms_ci(model, groups, B = 99, seed = 1), classes = "kms_near_miss")
  }
  means <- function(data, order) sapply(order, function(k) mean(data$y[data$group == k]))
  expect_equal(
    fit(function(data) means(data, unique(data$group)))$intervals,
    fit(function(data) means(data, c("b", "a")))$intervals
  )
  expect_suspicion(fit(function(data) unname(means(data, unique(data$group)))), "kms_row_order")
})

test_that("an f that ignores its argument, or takes lags of estimates, is refused", {
  expect_suspicion(
    kms_ci(mean_model(function(x) mean(data$y)), data, B = 99), "kms_constant_estimates"
  )
  lagged <- mean_model(function(data) mean(data$y[-1] * head(data$y, -1)))
  expect_suspicion(kms_ci(lagged, data, B = 99, seed = 1), "kms_row_order")
})

test_that("closures that draw get the same numbers at every call, and leave R's stream alone", {
  seen <- numeric()
  g <- function(theta) {
    shock <- rnorm(1, 0, 0.1)
    seen <<- union(seen, shock)
    shock - theta
  }
  model <- kms_model(function(data) data$y, g, lower = -9, upper = 9, equalities = 1)
  withr::local_seed(5)
  before <- .Random.seed
  first <- quick_interval(model, data)
  expect_identical(.Random.seed, before)
  runif(1)
  expect_identical(quick_interval(model, data), first)
  expect_length(seen, 1)
  expect_equal(mean(first), mean(data$y) + seen, tolerance = 1e-5)
  quick_interval(model, data, seed = NULL)
  expect_length(seen, 2)
})

test_that("a closure sees a tibble's groups, and integer64 as numbers", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("bit64")
  grouped <- dplyr::group_by(transform(data, half = id > 20), half)
  centred <- function(data) dplyr::mutate(data, e = (y - max(id) / 10)^2)$e
  expect_equal(
    suppressMessages(quick_interval(mean_model(centred), grouped, B = 39)) |> mean(),
    mean(centred(grouped)), tolerance = 1e-5
  )
  plain <- quick_interval(mean_model(function(data) data$id), data)
  by_column <- mean_model(function(data) ifelse(data[, "y"] > -99, as.numeric(data[, "id"]), 0))
  expect_equal(quick_interval(by_column, grouped), plain)
  wide <- transform(data, id = bit64::as.integer64(id))
  expect_equal(quick_interval(mean_model(function(data) cbind(data$id)), wide), plain)
})

test_that("a compiled model's replaced g is the one that is used", {
  design <- kms_design(8, n = 500)
  markets <- withr::with_seed(1, design$simulate())
  edited <- design$model
  edited$g <- function(theta) 1.05 * design$model$g(theta)
  written <- do.call(
    kms_model, edited[c("f", "g", "lower", "upper", "equalities", "pairs", "A", "b")]
  )
  at <- function(model) kms_test(model, markets, theta = design$theta, B = 99, seed = 1)$statistic
  expect_equal(at(edited), at(written))
  expect_gt(abs(at(edited) - at(design$model)), 0.01)
})

test_that("a selection rule's jump reaches the engine to the last digit", {
  design <- kms_design(8)
  markets <- withr::with_seed(3, design$simulate())
  fit <- function(gms) {
    quick_interval(design$model, markets, 1:2, gms = gms, control = kms_control("direct"))
  }
  expect_equal(fit(function(xi) ifelse(xi > -1, 0, -Inf)), fit("hard"), tolerance = 1e-3)
  jump <- -1 + 2^-51
  sent <- job_json("test", list(spec = list(jump = jump)), list(search = Inf))
  expect_identical(as.double(jsonlite::parse_json(sent)$jump), jump)
})

test_that("dates and composite keys are relabelled, and a key that cannot be is a doubt", {
  keyed <- transform(data, day = as.Date("2000-01-01") + id, state = id %/% 8, year = id %% 8)
  fit <- function(key, ...) {
    model <- mean_model(function(data) mean(tapply(data$y, key(data), mean)))
    as_published(calm_interval)(
      model, keyed[setdiff(names(keyed), c("id", "size"))], resamples = resamples, ...
    )
  }
  expected <- mean_interval(firm_means, resamples)
  expect_equal(fit(function(data) data$day, cluster = ~day), expected, tolerance = 1e-6)
  composite <- function(data) paste(data$state, data$year)
  expect_equal(fit(composite, cluster = ~ paste(state, year)), expected, tolerance = 1e-6)
  table <- sqrt(1:40)
  looked_up <- mean_model(function(data) mean(tapply(data$y * table[data$id], data$id, mean)))
  expect_suspicion(kms_ci(looked_up, data, cluster = ~id, B = 99), "kms_merged_clusters")
})

test_that("what an f draws for each row counts as noise, and one outside estimate is noticed", {
  shocked <- function(data) data$y + rnorm(nrow(data), 0, 10)
  width <- function(f) diff(calm_interval(mean_model(f), data, B = 499))
  expect_gt(width(function(data) mean(shocked(data))), 0.85 * width(shocked))
  half <- bracket_model(f = function(x) c(mean(x$y) - 1, -mean(data$y) - 1))
  expect_doubt(kms_ci(half, data, B = 99), "kms_constant_moment", "moment2")
})
