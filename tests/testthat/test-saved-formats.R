saved <- function(name) readRDS(test_path("fixtures", name))

test_that("a fit of format 1 prints, summarises, plots and runs again", {
  fit <- saved("fit-1.rds")
  expect_match(printed(fit), "^95% confidence intervals .* n = 150, B = 201")
  expect_match(printed(summary(fit)), "a lower `sum_low` `gap_low`", fixed = TRUE)
  expect_equal(tidy(fit)$term, c("a", "b"))
  expect_true(glance(fit)$converged)
  withr::local_pdf(NULL)
  for (which in c("intervals", "search", "points")) {
    expect_silent(plot(fit, which))
  }
  expect_equal(confint(update(fit)), confint(fit), tolerance = 0.02)
})

test_that("a fit of format 2 prints, and its model gives the same intervals again", {
  old <- saved("fit-2.rds")
  expect_match(printed(summary(old)), "With sampling weights, and a first stage")
  expect_warning(class = "kms_unweighted", new <- kms_ci(
    saved("conditional-model-2.rds"), iris, weights = ~Petal.Length, B = 201, seed = 1,
    studentize = FALSE
  ))
  expect_equal(new$intervals, old$intervals, tolerance = 1e-4)
})

test_that("the fields of a result do not change without a new version", {
  model <- saved("event-model-3.rds")
  again <- function(fun, ...) {
    suppressWarnings(fun(model, iris, ..., studentize = TRUE, B = 201, seed = 1))
  }
  results <- list(
    fit = again(kms_ci), test = again(kms_test, parm = "long", value = 0.13),
    region = again(kms_region)
  )
  for (kind in names(results)) {
    new <- results[[kind]]
    for (version in seq_len(new$version)) {
      old <- saved(sprintf("%s-%d.rds", kind, version))
      expect_true(all(names(old) %in% c(names(new), "rho_effect")), label = kind)
    }
    expect_named(new, names(old))
    expect_identical(lapply(new, class), lapply(old, class))
    expect_identical(lapply(new, colnames), lapply(old, colnames))
    expect_match(printed(old), "draws are studentized")
  }
  expect_equal(results$fit$intervals, saved("fit-3.rds")$intervals, tolerance = 1e-3)
})

test_that("a game and points of format 1 print, plot and give the same bounds", {
  old <- saved("game-1.rds")
  long <- data.frame(firm = c("A", "B", "C"), market = rep(1:50, each = 3), iris)
  expect_match(printed(summary(old$game)), "among 3 firms .* Events: entrants")
  expect_equal(predict(old$game, long[1:6, ], old$theta, "firm"), old$bounds, tolerance = 0.01)
  expect_true(kms_test(old$game, long, replace(old$theta, 1, -3), B = 101, seed = 1)$reject)
  withr::local_pdf(NULL)
  expect_equal(dim(plot(saved("points-1.rds"))), c(20, 2))
})

test_that("the models, estimates and breakdown value of kms 0.4.0 print and run", {
  old <- saved("forms-0.4.0.rds")
  again <- rbind(
    confint(kms_ci(old$lee, airquality, seed = 1)),
    confint(kms_ci(old$study, old$estimates, seed = 1)),
    confint(kms_ci(old$linear, airquality, 3, method = "fsst", seed = 1)),
    confint(kms_ci(old$open, airquality, sampling = kms_sampling(), seed = 1))
  )
  expect_equal(again, old$intervals, tolerance = 0.01)
  long <- data.frame(firm = c("A", "B", "C"), market = rep(1:50, each = 3), iris)[c(1:2, 4:5), ]
  expect_equal(predict(old$game, long, old$theta, "firm"), old$bounds, tolerance = 0.01)
  expect_match(printed(old$lee), "always observed")
  expect_match(printed(old$breakdown), "Breakdown value: M = 1.5")
  withr::local_pdf(NULL)
  expect_silent(plot(old$breakdown))
})

test_that("a closure model of format 1 prints and runs", {
  model <- saved("closure-model-1.rds")
  expect_match(printed(model), "Separable moment model with 1 parameter")
  margin <- function(x) stats::qnorm(0.95) * stats::sd(x) / sqrt(150)
  normal <- with(iris, c(
    mean(Sepal.Width) - margin(Sepal.Width), mean(Sepal.Length) + margin(Sepal.Length)
  ))
  expect_equal(c(confint(kms_ci(model, iris, seed = 1))), normal, tolerance = 0.003)
})

test_that("estimates of format 1 print and run", {
  estimates <- saved("estimates-1.rds")
  expect_match(printed(estimates), "Estimates from 400 observations")
  fit <- kms_ci(saved("closure-model-1.rds"), estimates, seed = 1)
  expect_equal(c(confint(fit)), c(1, 2) + c(-1, 1) * stats::qnorm(0.95) / 20, tolerance = 0.01)
})

test_that("an entry game of format 1 runs as a new one does", {
  old <- saved("entry-game-1.rds")
  markets <- small_markets()
  new <- kms_entry_game(y1 ~ hub1, y2 ~ hub2, markets, correlated = FALSE)
  expect_match(printed(old), "Compiled entry game with 6 parameters")
  theta <- c(0, 1, 0, 1, -0.8, -0.8)
  expect_equal(old$g(theta), new$g(theta))
  expect_equal(old$grad(theta), new$grad(theta))
  interval <- function(model) {
    confint(suppressWarnings(kms_ci(model, markets, parm = 2, B = 101, seed = 1)))
  }
  expect_equal(interval(old), interval(new))
})

test_that("a fit of a newer format is refused", {
  fit <- saved("fit-1.rds")
  fit$version <- 99L
  for (method in list(print, summary, plot, confint, tidy, glance, nobs, update, as.data.frame)) {
    expect_error(method(fit), "format version 99.*Upgrade", class = "kms_error")
  }
})

test_that("a sampling design of format 1 runs as a new one does", {
  run <- function(sampling) quick_interval(rhombus_model(), iris, sampling = sampling)
  expect_identical(
    run(saved("sampling-1.rds")), run(kms_sampling(strata = ~Species, weights = ~Petal.Length))
  )
})
