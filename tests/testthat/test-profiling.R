# Brute force for one or two parameters: every draw, at every point of a grid along the slice.

# nolint start: object_usage_linter. It does not see the functions of helper-oracle.R.

# A function of theta that gives h, and G with a column for each draw.
brute_reader <- function(model, data, resamples, cluster) {
  if (!is.null(model$moments)) {
    units <- match(cluster, unique(cluster))
    weights <- apply(resamples, 2, tabulate, nbins = max(units))[units, ]
    weights <- sweep(weights, 2, colSums(weights), "/") - 1 / nrow(data)
    return(function(theta) {
      x <- oracle_matrix(model, data, theta)
      se <- sqrt(colSums(rowsum(x - rep(colMeans(x), each = nrow(x)), units)^2)) / nrow(x)
      list(h = colMeans(x) / se, draws = crossprod(x, weights) / se)
    })
  }
  draws <- oracle_draws(model, data, model$lower, resamples, cluster)
  x <- as.matrix(model$f(data))
  se <- oracle_se(model, data, x, cluster)
  means <- colMeans(x)
  function(theta) list(h = (means + model$g(theta)) / se, draws = draws)
}

# The slice is point(s) for s in `range`, which is NULL when it is a single point.
brute_slice <- function(model, p, t) {
  origin <- p * t / sum(p^2)
  if (length(p) == 1) {
    return(list(point = function(s) origin))
  }
  along <- c(-p[[2]], p[[1]])
  rows <- rbind(diag(2), -diag(2), model$A)
  rate <- c(rows %*% along)
  stops <- (c(model$upper, -model$lower, model$b) - c(rows %*% origin)) / rate
  list(
    point = function(s) origin + s * along, range = c(max(stops[rate < 0]), min(stops[rate > 0]))
  )
}

# Returns a function of t that gives the statistic and its critical value.
brute_test <- function(model, data, p, resamples, cluster = seq_len(nrow(data)), points = 1000) {
  read <- brute_reader(model, data, resamples, cluster)
  kappa <- sqrt(log(nrow(resamples)))
  function(t) {
    slice <- brute_slice(model, p, t)
    at <- function(s) read(slice$point(s))
    equal <- seq_along(at(0)$h) %in% model$equalities
    squares <- function(x) colSums(as.matrix((x * (x > 0 | equal))^2))
    grid <- if (is.null(slice$range)) 0 else seq(slice$range[1], slice$range[2], len = points)
    readings <- lapply(grid, at)
    statistics <- vapply(readings, function(x) squares(x$h), 0)
    if (length(grid) > 1) {
      around <- grid[pmin(pmax(which.min(statistics) + c(-1, 1), 1), points)]
      readings <- c(readings, list(at(optimize(\(s) squares(at(s)$h), around, tol = 1e-10)[[1]])))
      statistics <- c(statistics, squares(readings[[points + 1]]$h))
    }
    best <- readings[statistics <= min(statistics) + 1e-10]
    discard <- lapply(best, function(x) squares(x$draws * (equal | x$h >= -kappa)))
    penalise <- lapply(readings, function(x) squares(x$draws + x$h / kappa))
    draws <- sort(Reduce(pmin, c(discard, penalise)))
    c(statistic = min(statistics), critical = draws[[ceiling(0.95 * length(draws))]])
  }
}

# Expects the verdict to change within 0.2% of the width of each end, and not to change back.
expect_brute_ends <- function(model, data, p, cluster = NULL, points = 1000) {
  units <- if (is.null(cluster)) seq_len(nrow(data)) else cluster
  resamples <- draw_resamples(length(unique(units)))
  fit <- as_published(kms_ci)(
    model, data, direction = p, method = "bcs", resamples = resamples, cluster = cluster, seed = 1
  )
  test <- brute_test(model, data, p, resamples, units, points)
  ends <- fit$endpoints$value
  for (i in 1:2) {
    tried <- ends[[i]] + (ends[[i]] - ends[[3 - i]]) * c(-0.002, 0.002, 0.01, 0.04)
    accepted <- vapply(tried, function(t) diff(test(t))[[1]] >= 0, NA)
    testthat::expect_identical(accepted, c(TRUE, FALSE, FALSE, FALSE))
  }
  testthat::expect_identical(fit$endpoints$status, rep("converged", 2))
  ends
}

# nolint end

test_that("ends are those of brute force, for inequalities along an axis and at a slant", {
  expect_brute_ends(diamond_model(), diamond_data(), c(1, 0))
  expect_brute_ends(diamond_model(), diamond_data(seed = 2), c(2, -0.7))
})

test_that("ends are those of brute force where a whole side fits equally well", {
  expect_brute_ends(diamond_model(), diamond_data(), c(1, 1))
})

test_that("ends are those of brute force with an equality, and on a polytope", {
  expect_brute_ends(diamond_model(equalities = 1), diamond_data(), c(0, 1))
  expect_brute_ends(diamond_model(A = rbind(c(0.2, 1)), b = -1.3), diamond_data(), c(1, 0))
})

test_that("ends are those of brute force with one parameter, and with clusters", {
  expect_brute_ends(bracket_model(), bracket_data(), 1)
  expect_brute_ends(bracket_model(), bracket_data(width = 0.05), -2)
  expect_brute_ends(diamond_model(), diamond_data(), c(1, 0), cluster = rep(1:50, rep(c(2, 6), 25)))
})

test_that("a small piece far from the rest holds the end", {
  g <- function(theta) {
    near <- distance_to(theta, c(-1, -2)) - 1
    far <- distance_to(theta, c(2, 1)) - 0.02
    c(min(near, far), theta[[2]] - 1.1)
  }
  model <- diamond_model(f = function(data) as.matrix(data[1:2]), g = g)
  expect_gt(expect_brute_ends(model, diamond_data(), c(1, 0))[[2]], 2)
})

test_that("ends are those of brute force when sigma changes with theta", {
  data <- withr::with_seed(3, data.frame(x = runif(100, 0, 2), e = rnorm(100, sd = 0.5)))
  moments <- function(theta, data) {
    residual <- data$x + data$e - theta[[1]] - theta[[2]] * data$x
    cells <- cbind(data$x < 1, data$x >= 1)
    cbind((residual - 0.3) * cells, (-residual - 0.3) * cells)
  }
  model <- kms_model(moments = moments, lower = c(-1.5, -1), upper = c(1.5, 3))
  expect_brute_ends(model, data, c(0, 1), points = 300)
})

test_that("an end is found where the draws are far more dependent than in the middle", {
  # Thirty independent moments at theta = 0 merge into one from |theta| = 1 on.
  data <- as.data.frame(scale(withr::with_seed(1, matrix(rnorm(3000), 100)), scale = FALSE))
  moments <- function(theta, data) {
    x <- as.matrix(data)
    shared <- min(1, theta[[1]]^2)
    (1 - shared) * x + shared * x[, 1] + abs(theta[[1]]) - 2
  }
  expect_brute_ends(kms_model(moments = moments, lower = -5, upper = 5), data, 1)
})

test_that("with one moment the hard sets have their known ends under profiling too", {
  for (name in c("island", "slanted", "wells")) {
    case <- hard_cases[[name]]()
    arguments <- utils::modifyList(case$arguments, list(method = "bcs", seed = 2))
    fit <- do.call(kms_ci, arguments)
    expect_lt(max(abs(fit$intervals - case$ends)) / diff(case$ends), 0.001)
  }
})

test_that("the critical value is that of brute force", {
  resamples <- draw_resamples(200)
  p <- c(1, 0.3)
  thetas <- rbind(c(1.1, -1), c(-1.2, -0.9), c(1, -1))
  for (model in list(diamond_model(), diamond_model(equalities = 1))) {
    test <- brute_test(model, diamond_data(), p, resamples)
    actual <- kms_critical_value(
      model, diamond_data(), thetas, direction = p, method = "bcs", resamples = resamples, seed = 1
    )
    expected <- vapply(thetas %*% p, function(t) test(t)[["critical"]], 0)
    expect_equal(actual, expected, tolerance = 2e-3)
  }
})

test_that("an empty set, the boundary and the time limit are reported", {
  profile <- function(...) kms_ci(..., method = "bcs", B = 99, seed = 1)
  expect_warning(fit <- profile(bracket_model(), bracket_data(width = -1)), class = "kms_empty")
  expect_identical(fit$endpoints$status, c("empty", "empty"))
  expect_true(all(is.na(confint(fit))))

  expect_warning(fit <- profile(bracket_model(upper = 1), bracket_data()), class = "kms_boundary")
  expect_identical(fit$endpoints$status, c("converged", "boundary"))
  expect_equal(fit$endpoints$value[[2]], 1)

  control <- kms_control(time_limit = 0.1)
  expect_warning(
    fit <- profile(stalling_model(500, 0.2), diamond_data(), control = control), class = "kms_limit"
  )
  expect_identical(unique(fit$endpoints$status), "limit")
})

test_that("each draw discards the moments that suit it, anywhere in a flat set of minimisers", {
  # Each other parameter lies in a band so narrow that one side or the other is kept, never neither.
  n <- 500
  kappa <- sqrt(log(n))
  resamples <- draw_resamples(n, 199)
  for (others in 1:3) {
    count <- 1 + 4 * others
    x <- scale(withr::with_seed(others, matrix(stats::rnorm(n * count), n))) * sqrt(n / (n - 1))
    band <- function(b) c(b - 1.1 * kappa, b - 1.1 * kappa, -b, -b)
    g <- function(theta) c(theta[[1]], vapply(theta[-1], band, numeric(4))) / sqrt(n)
    model <- kms_model(identity, g, lower = rep(-50, 1 + others), upper = 50)
    draws <- plain_reader(model, x, resamples)(numeric(1 + others))$G
    squares <- function(x) colSums(pmax(x, 0)^2)
    # Both statistics are sums over the bands, so each band is minimised alone.
    discard <- squares(draws[1, , drop = FALSE])
    penalise <- squares(draws[1, , drop = FALSE] + 2 / kappa)
    for (k in seq_len(others)) {
      own <- draws[4 * k + -2:1, ]
      discard <- discard + pmin(squares(own[1:2, ]), squares(own[3:4, ]))
      along <- lapply(seq(-12, 15, 0.02), function(b) squares(own + band(b) / kappa))
      penalise <- penalise + Reduce(pmin, along)
    }
    least <- pmin(discard, penalise)
    result <- kms_test(model, x, NULL, 1, 2, method = "bcs", resamples = resamples, seed = 1)
    expect_equal(result$critical_value, upper_quantile(least, 0.05), tolerance = 1e-3)
    expect_equal(result$p.value, mean(least >= 4))
  }
})

test_that("where G turns with theta, each draw takes its own point of the flat set", {
  n <- 200
  x <- scale(withr::with_seed(1, matrix(stats::rnorm(2 * n), n)))
  # Independent and of unit variance, so that the studentised moment does not depend on the turn.
  x <- x %*% solve(chol(crossprod(x) / n))
  moments <- function(theta, data) {
    cbind(data %*% c(cos(theta[[2]]), sin(theta[[2]])) + theta[[1]] / sqrt(n))
  }
  model <- kms_model(moments = moments, lower = c(-9, 0), upper = c(9, 1.5))
  resamples <- draw_resamples(n, 99)
  read <- plain_reader(model, x, resamples)
  least <- Reduce(pmin, lapply(seq(0, 1.5, 0.01), function(b) pmax(read(c(1, b))$G, 0)^2))
  result <- kms_test(model, x, parm = 1, value = 1, method = "bcs", resamples = resamples, seed = 1)
  expect_equal(result$critical_value, upper_quantile(least, 0.05), tolerance = 1e-3)
})

test_that("profiling warns that it is too short when every moment is an equality", {
  data <- data.frame(y = c(scale(sin(1:200))))
  model <- kms_model(as.matrix, `-`, lower = -9, upper = 9, equalities = 1)
  expect_warning(fit <- kms_ci(model, data, method = "bcs", seed = 1), class = "kms_method")
  expect_lt(fit$intervals[[2]] * sqrt(200), 1.85)
})
