# The ready-made bounds, each against its closed form. Their noise is held to the jackknife's.

trial_data <- function(n = 240) {
  withr::local_seed(1)
  d <- rep(0:1, n / 2)
  z <- rep(1:3, each = n / 3)
  u <- rnorm(n)
  v <- rnorm(n)
  w <- sample(3, n, TRUE)
  x <- 2 * v - u + rnorm(n) + z
  y <- x + z + rexp(n) + u
  took <- as.integer(runif(n) < z / 4)
  good <- as.integer(runif(n) < 0.3 + 0.2 * took)
  data.frame(d, z, u, v, w, x, y, took, good, seen = ifelse(u < 0.2 + 0.7 * d, y, NA))
}

bounds_of <- function(model, data, ...) c(suppressWarnings(kms_bounds(model, data, ...)))

# By a linear program: the mean of a share of `y` that is least.
least_mean <- function(y, share) {
  count <- share * length(y)
  kept <- sort(y)[seq_len(floor(count + 1e-9))]
  (sum(kept) + (count - length(kept)) * c(sort(y), 0)[[length(kept) + 1]]) / count
}

lee_form <- function(data, cells = 1) {
  parts <- vapply(split(data, cells), function(cell) {
    y <- lapply(split(cell$seen, cell$d), stats::na.omit)
    shares <- lengths(y) / table(cell$d)
    low <- function(sign, arm) least_mean(sign * y[[arm]], min(shares) / shares[[arm]])
    nrow(cell) * min(shares) * c(1, low(1, 2) + low(-1, 1), -low(-1, 2) - low(1, 1))
  }, numeric(3))
  rowSums(parts)[2:3] / sum(parts[1, ])
}

two_stage <- function(data, y = data$y, z = data$v) {
  c(
    solve(
      crossprod(cbind(1, z, data$z), cbind(1, data$x, data$z)), crossprod(cbind(1, z, data$z), y)
    )
  )
}

nevo_rosen_form <- function(data) {
  net <- stats::resid(stats::lm(cbind(x, z = -v) ~ z, data))
  mix <- sd(net[, 1]) * net[, 2] - sd(net[, 2]) * net[, 1]
  cbind(two_stage(data), two_stage(data, z = mix))
}

bracket_form <- function(data) {
  weights <- solve(crossprod(cbind(1, data$x)), t(cbind(1, data$x)))[2, ]
  sum(weights * floor(data$y)) + c(sum(pmin(weights, 0)), sum(pmax(weights, 0)))
}

worst_case_form <- function(data) {
  mean(data$good * (2 * data$took - 1)) - mean(data$took) + 0:1
}

data <- trial_data()
cases <- list(
  lee = list(kms_lee(seen ~ d, data), 1, lee_form),
  "lee in cells" = list(kms_lee(seen ~ d, data, ~z), 1, function(data) lee_form(data, data$z)),
  manski = list(kms_manski(good ~ took, data, 0:1), 1, worst_case_form),
  "mtr and mts" = list(
    kms_manski(good ~ took, data, 0:1, assume = c("MTR", "mts")), 1,
    function(data) c(0, diff(tapply(data$good, data$took, mean)))
  ),
  direct = list(
    kms_iv(y ~ x + z | v + z, data, direct = c(-0.2, 0.5)), 2,
    function(data) vapply(c(0.5, -0.2), function(g) two_stage(data, data$y - g * data$v)[[2]], 0)
  ),
  imperfect = list(
    kms_iv(y ~ x + z | I(-v) + z, data, imperfect = TRUE), 2,
    function(data) sort(nevo_rosen_form(data)[2, ])
  ),
  "imperfect, another coefficient" = list(
    kms_iv(y ~ x + z | I(-v) + z, data, imperfect = TRUE), 3,
    function(data) sort(nevo_rosen_form(data)[3, ])
  ),
  brackets = list(kms_interval_regression(cbind(floor(y), floor(y) + 1) ~ x, data), 2, bracket_form)
)

test_that("the estimated bounds are the closed forms, also with weights", {
  repeated <- data[rep(seq_len(nrow(data)), data$w), ]
  for (name in names(cases)) {
    case <- cases[[name]]
    form <- function(data) unname(case[[3]](data))
    expect_equal(bounds_of(case[[1]], data, case[[2]]), form(data), tolerance = 1e-5, label = name)
    expect_equal(
      bounds_of(case[[1]], data, case[[2]], weights = ~w), form(repeated), tolerance = 1e-5,
      label = name
    )
  }
})

test_that("each end lies the jackknife's margin beyond its bound, with no warning", {
  for (name in names(cases)) {
    case <- cases[[name]]
    without <- vapply(seq_len(nrow(data)), function(i) case[[3]](data[-i, ]), numeric(2))
    errors <- sqrt(nrow(data)) * apply(without, 1, sd)
    expect_no_warning(fit <- kms_ci(case[[1]], data, case[[2]], studentize = FALSE, seed = 1))
    margins <- (c(-1, 1) * (c(fit$intervals) - case[[3]](data)) / errors)[errors > 0]
    expect_true(all(margins > 1.4 & margins < 2.2), label = paste(name, toString(margins)))
  }
})

test_that("Lee bounds serve every method and design, and ignore the outcome's units", {
  skip_if_not_installed("survey")
  model <- cases$lee[[1]]
  plain <- c(kms_ci(model, data, seed = 1)$intervals)
  close <- function(data, ...) {
    ends <- c(suppressWarnings(kms_ci(model, data, ..., seed = 1))$intervals)
    expect_lt(max(abs(ends - plain)) / diff(plain), 0.15)
  }
  for (method in c("as", "bcs", "cox_shi", "arp", "cck", "cck_boot", "spur")) {
    close(data, method = method)
  }
  survey <- survey::svydesign(~1, strata = ~z, weights = ~1, data = data)
  close(survey)
  close(survey::as.svrepdesign(survey))
  close(data, cluster = (seq_len(nrow(data)) %% 79))
  close(data, sampling = kms_sampling(counts = rep(1, nrow(data))))
  moved <- kms_ci(model, transform(data, seen = 1e6 * (seen - 50)), seed = 1)
  expect_equal(c(moved$intervals) / 1e6, plain, tolerance = 1e-5)
})

test_that("an instrument's cells tighten Manski's bounds", {
  cells <- with(data, cbind(
    rowsum(
      cbind(good * took, good * took + 1 - took, good * (1 - took), good * (1 - took) + took), z
    )
  )) / 80
  tightest <- c(max(cells[, 1]) - min(cells[, 4]), min(cells[, 2]) - max(cells[, 3]))
  expect_equal(bounds_of(kms_manski(good ~ took, data, 0:1, ~z), data), tightest, tolerance = 1e-5)
  falling <- function(x) rev(cummin(rev(x)))
  rising <- c(
    mean(cummax(cells[, 1]) - falling(cells[, 4])), mean(falling(cells[, 2]) - cummax(cells[, 3]))
  )
  model <- kms_manski(good ~ took, data, 0:1, ~z, "miv")
  expect_equal(bounds_of(model, data), rising, tolerance = 1e-5)
  expect_no_warning(fit <- kms_ci(model, data, seed = 1))
  expect_true(all(c(-1, 1) * (c(fit$intervals) - rising) > 0.03))
})

test_that("a treatment is read as it is typed, and dropped rows are counted", {
  typed <- transform(data, d = factor(c("No", "Yes")[d + 1], c("Yes", "No")))
  typed <- rbind(typed, transform(typed[1:3, ], d = NA))
  fit <- kms_ci(kms_lee(seen ~ d, typed), typed, seed = 1)
  expect_identical(fit$intervals, kms_ci(cases$lee[[1]], data, seed = 1)$intervals)
  expect_match(printed(fit), "`d` = Yes.*3 rows with missing values")
  expect_match(printed(summary(fit)), "cite Lee \\(2009\\)")
  expect_match(printed(summary(cases$lee[[1]])), "taken to be random.*Lee \\(2009\\)")
})

test_that("an open bracket gives infinite ends, and says why", {
  open <- transform(data, lo = floor(y), hi = ifelse(y > 8 & d == 1, Inf, floor(y) + 1))
  fit <- kms_ci(kms_interval_regression(cbind(lo, hi) ~ d, open), open, seed = 1)
  expect_identical(c(is.finite(fit$intervals)), c(TRUE, TRUE, TRUE, FALSE))
  expect_match(printed(fit), "Brackets are open")
  fit <- kms_ci(kms_interval_regression(cbind(lo, hi) ~ v, open), open, "v", seed = 1)
  expect_identical(c(fit$intervals), c(-Inf, Inf))
})

test_that("bad input to ready-made bounds names its cause", {
  expect_error(kms_lee(seen ~ z, data), "two values, but has 3")
  expect_error(kms_lee(seen ~ d + z, data), "one treatment")
  expect_error(kms_lee(seen ~ d, data, ~ I(z + 3 * d * (z == 3))), "arm of .* has 0 rows")
  expect_error(kms_manski(y ~ took, data, 0:1), "outside `range`")
  expect_error(kms_manski(good ~ took, data, 0:1, ~x), "Group them")
  expect_error(kms_interval_regression(cbind(y, y - 1) ~ x, data), "lower end first")
  expect_error(kms_iv(y ~ x | z + v, data, direct = 0:1), "one for each")
  expect_error(kms_ci(kms_iv(y ~ x | d, data), data), "are weak", class = "kms_suspicion")
  expect_error(kms_between(0, 1), "must be a function")
  expect_error(kms_ci(kms_between(function(data) data$y), data), "must return estimates")
})

test_that("no ready-made model holds rows", {
  name <- sprintf("PERSON%03d", seq_len(nrow(data)))
  models <- list(
    kms_lee(seen ~ d, cbind(data, name), ~z), kms_manski(good ~ took, data, 0:1, ~z),
    kms_iv(y ~ x | v, data, imperfect = TRUE), kms_interval_regression(cbind(y, y) ~ x, data)
  )
  expect_length(grepRaw("PERSON007", serialize(models, NULL), fixed = TRUE), 0)
})
