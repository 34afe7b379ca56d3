test_that("critical values are the oracle's on random models, sides, directions and polytopes", {
  values <- vapply(1:24, function(seed) {
    d <- 1 + seed %% 4
    case <- random_case(
      seed, d, count = 5 + seed %% 5, faces = seed %% 3,
      equalities = if (seed %% 5 < 2) 5, pairs = if (seed %% 7 < 3) rbind(c(1, 2), c(4, 3))
    )
    p <- if (seed %% 3 == 0) diag(d)[d, ] else withr::with_seed(seed, rnorm(d))
    expect_oracle(
      case, p, side = c("two.sided", "lower", "upper")[[1 + seed %/% 3 %% 3]],
      gms = if (seed %% 8 < 3) "linear" else "hard", boundary = seed %% 6 != 0,
      level = if (seed > 12) 0.9 else 0.95
    )
  }, 0)
  expect_gt(sum(values > 0), 12)
})

test_that("tuning values reach the critical value", {
  case <- random_case(2, faces = 1, pairs = c(1, 2))
  p <- c(1, -2, 0.5)
  values <- c(
    expect_oracle(case, p),
    expect_oracle(case, p, method = "as"),
    expect_oracle(case, p, kappa = 0.5),
    expect_oracle(case, p, rho = 0.1),
    expect_oracle(case, p, rho = c(0, 0.3, 2)),
    expect_oracle(case, p, gms = function(xi) -xi^2 * (xi < 0)),
    expect_oracle(case, p, gms = function(xi) if (xi < -0.2) -Inf else 0)
  )
  expect_gte(length(unique(values)), 6)
  expect_equal(max(values), values[[2]])
  at <- function(...) kms_critical_value(case$model, case$data, case$theta, 1, seed = 1, ...)
  expect_identical(at(kappa = function(n) n / 160), at(kappa = 0.5))
  expect_identical(at(rho = c(theta3 = 2, theta1 = 0, theta2 = 0.3)), at(rho = c(0, 0.3, 2)))
  expect_equal(at(gms = function(xi) ifelse(xi >= -1, 0, -Inf)), at())
})

test_that("the user's sd replaces the sample's", {
  case <- random_case(3, sd = function(data) 1 + seq_along(data) / 3, equalities = 2)
  expect_gt(expect_oracle(case, c(1, 1, 0)), 0)
})

test_that("the paper's rho follows its formula, counting each equality once", {
  for (size in list(c(d = 1, count = 1), c(3, 2), c(2, 9), c(4, 30))) {
    case <- random_case(1, size[[1]], size[[2]], equalities = 1)
    fit <- suppressWarnings(as_published(kms_ci)(
      case$model, case$data, 1, B = 20, seed = 1, control = kms_control("direct", effort = 0.1)
    ))
    expect_equal(unname(fit$rho), rep(oracle_rho(size[[2]], size[[1]]), size[[1]]))
    expect_equal(fit$kappa, sqrt(log(80)))
  }
})

test_that("with no moment selected the critical value is 0", {
  expect_identical(kms_critical_value(bracket_model(), bracket_data(), 1), 0)
})

test_that("a constant indicator is dropped with a message, and still counts towards rho", {
  case <- random_case(5, count = 6)
  case$data[5:6] <- list(0, -1)
  case$model <- kms_model(as.matrix, case$model$g, rep(-1, 3), 1, equalities = 6)
  expect_message(
    expect_oracle(case, c(1, 0, 1), dropped = 5:6), "`V5`, `V6`", class = "kms_dropped_moments"
  )
})

test_that("a rare indicator is dropped unless `keep` names it", {
  data <- data.frame(x = rep(c(-1, 1), 5000), rare = c(1, numeric(9999)))
  case <- list(data = data, theta = 0)
  g <- function(theta) c(-theta, theta - 1e-4)
  case$model <- kms_model(as.matrix, g, -1, 1)
  expect_message(without <- expect_oracle(case, 1, dropped = 2), class = "kms_dropped_moments")
  case$model <- kms_model(as.matrix, g, -1, 1, keep = "rare")
  expect_gt(expect_silent(expect_oracle(case, 1)), without)
})

test_that("a constant column holds exactly, and acts as a row of A", {
  data <- diamond_data()
  as_face <- diamond_model(A = rbind(c(1, 0.5)), b = 0.3)
  as_moment <- diamond_model(
    f = function(data) cbind(-as.matrix(data), -0.3), keep = 5,
    g = function(theta) c(diamond_slopes %*% theta, theta[[1]] + theta[[2]] / 2)
  )
  expected <- suppressWarnings(quick_interval(as_face, data, rho = 3))
  for (model in list(as_moment, as_general(as_moment))) {
    fit <- kms_ci(model, data, rho = 3, B = 199, seed = 1)
    expect_equal(fit$intervals, expected, tolerance = 1e-3)
    expect_lte(max(fit$theta %*% c(1, 0.5)), 0.3 + 1e-12)
    expect_equal(sum(fit$theta["a upper", ] * c(1, 0.5)), 0.3, tolerance = 1e-5)
    near <- rbind(c(0.85, -1.11), c(0.8, -1))
    expect_equal(
      kms_critical_value(model, data, near, "b", rho = 3, seed = 1),
      kms_critical_value(as_face, data, near, "b", rho = 3, seed = 1)
    )
  }
})

test_that("a constant equality acts as two rows of A", {
  data <- diamond_data()
  as_faces <- diamond_model(A = rbind(c(1, -2), c(-1, 2)), b = c(2.2, -2.2))
  as_moment <- diamond_model(
    f = function(data) cbind(-as.matrix(data), -2.2), equalities = 5, keep = 5,
    g = function(theta) c(diamond_slopes %*% theta, theta[[1]] - 2 * theta[[2]])
  )
  expect_equal(
    quick_interval(as_moment, data, rho = 3), quick_interval(as_faces, data, rho = 3),
    tolerance = 1e-3
  )
})

test_that("critical values agree with the MATLAB package's inputs and exact answers", {
  for (name in c("design1", "design6", "design8", "airline")) {
    path <- shared_file("reference", paste0(name, ".json"))
    known <- jsonlite::read_json(path, simplifyVector = TRUE, simplifyDataFrame = FALSE)
    draws <- sweep(known$G %*% diag(known$sd / sqrt(known$n)), 2, known$estimate, "+")
    estimates <- kms_estimates(known$estimate, known$n, draws = draws, sd = known$sd)
    for (at in known$cases) {
      tangent <- kms_model(
        g = function(theta) at$g + drop(at$grad %*% (theta - at$theta)),
        lower = known$lower, upper = known$upper, A = known$A, b = known$b,
        equalities = known$equalities, pairs = known$pairs
      )
      actual <- as_published(kms_critical_value)(
        tangent, estimates, at$theta, at$parm, at$level, at$method, at$side,
        gms = at$gms, boundary = at$boundary, studentize = FALSE
      )
      expect_equal(actual, at$exact, tolerance = 1e-6)
    }
  }
})

test_that("kms_critical_value() gives the values that a fit reports", {
  data <- diamond_data()
  for (model in list(diamond_model(), as_general(diamond_model()))) {
    for (side in c("two.sided", "lower")) {
      fit <- kms_ci(model, data, "b", side = side, B = 199, seed = 7)
      again <- kms_critical_value(model, data, fit$theta, "b", side = side, B = 199, seed = 7)
      expect_equal(again, fit$endpoints$critical_value, tolerance = 1e-8)
    }
  }
})

test_that("a critical value needs one quantity and a point of the space", {
  refused <- function(message, ...) {
    expect_refusal(kms_critical_value(diamond_model(), diamond_data(), ...), message)
  }
  refused("one quantity", c(0, 0))
  refused("outside the parameter space", c(0, 5), "a")
  refused("2 finite numbers", 0, "a")
  refused("`theta` is missing")
})

test_that("a seed leaves the caller's kind of generator alone", {
  withr::local_seed(1, .rng_kind = "Wichmann-Hill")
  with_seed(2, stats::runif(1))
  rm(".Random.seed", envir = globalenv())
  expect_identical(RNGkind()[[1]], "Wichmann-Hill")
})
