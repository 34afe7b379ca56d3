data <- diamond_data()
clean <- quick_interval(diamond_model(), data, rho = 3)

# A one-moment interval is the mean less a quantile of the resampled means.
mean_errors <- function(x, resamples) colMeans(matrix(x[resamples], length(x))) - mean(x)

test_that("bounds on a mean are its bootstrap quantiles", {
  data <- bracket_data()
  resamples <- draw_resamples(200, 199)
  low <- mean(data$low) - sort(mean_errors(data$low, resamples))[[190]]
  high <- mean(data$high) + sort(-mean_errors(data$high, resamples))[[190]]
  result <- quick_interval(bracket_model(), data, resamples = resamples)
  expect_equal(c(result), c(low, high), tolerance = 1e-5)

  one <- kms_model(function(data) data$low, function(theta) -theta, -10, 10)
  expect_warning(result <- quick_interval(one, data, resamples = resamples), class = "kms_boundary")
  expect_equal(c(result), c(low, 10), tolerance = 1e-5)
  result <- expect_silent(quick_interval(one, data, resamples = resamples, side = "lower"))
  expect_equal(c(result), c(low, 10), tolerance = 1e-5)

  equality <- kms_model(function(data) data$low, function(theta) -theta, -10, 10, equalities = TRUE)
  half <- sort(abs(mean_errors(data$low, resamples)))[[190]]
  result <- quick_interval(equality, data, resamples = resamples)
  expect_equal(c(result), mean(data$low) + c(-half, half), tolerance = 1e-5)
})

test_that("fewer moments than parameters bound only what they can", {
  model <- kms_model(function(data) data$V1, function(theta) -sum(theta), c(-1, -1, -1), 1,
                     equalities = 1)
  resamples <- draw_resamples(200, 199)
  half <- sort(abs(mean_errors(data$V1, resamples)))[[190]]
  expect_warning(
    result <- quick_interval(model, data, 1, direction = c(1, 1, 1), resamples = resamples),
    class = "kms_boundary"
  )
  expect_equal(unname(result), rbind(c(-1, 1), mean(data$V1) + c(-half, half)), tolerance = 1e-5)
})

test_that("a fixed parameter gives the interval of the model without it", {
  fixed <- diamond_model(lower = c(a = -3, b = -0.5), upper = c(3, -0.5))
  smaller <- diamond_model(
    g = function(theta) c(diamond_slopes %*% c(theta, -0.5)), lower = c(a = -3), upper = 3
  )
  result <- expect_silent(quick_interval(fixed, data))
  expect_equal(result["a", ], quick_interval(smaller, data)["a", ], tolerance = 1e-5)
  expect_equal(unname(result["b", ]), c(-0.5, -0.5))
  point <- diamond_model(lower = c(a = 0, b = -1), upper = c(0, -1))
  for (model in list(point, as_general(point))) {
    expect_equal(c(quick_interval(model, data)), c(0, -1, 0, -1))
  }
})

test_that("a model that bounds nothing gives the whole space, with one warning", {
  idle <- diamond_model(g = function(theta) rep(-5, 4))
  expect_length(capture_warnings(result <- quick_interval(idle, data)), 1)
  expect_equal(c(result), c(-3, -4, 3, 2))
})

test_that("a model that the data reject gives an empty interval and the closest point", {
  crossed <- bracket_data(width = -2)
  expect_warning(fit <- kms_ci(bracket_model(), crossed, seed = 1), "`low`", class = "kms_empty")
  expect_identical(fit$endpoints$status, c("empty", "empty"))
  expect_identical(fit$endpoints$value, c(NA_real_, NA_real_))
  sd <- apply(crossed, 2, sd)
  expect_equal(fit$theta[[1]], weighted.mean(colMeans(crossed), 1 / sd), tolerance = 1e-3)
})

test_that("the units of the moments change nothing", {
  for (factor in list(1e-9, 1e9, c(1e200, 1e-200, 1, 1e5))) {
    scaled <- diamond_model(
      f = function(data) sweep(-as.matrix(data), 2, rep_len(factor, 4), "*"),
      g = function(theta) factor * c(diamond_slopes %*% theta)
    )
    expect_equal(quick_interval(scaled, data, rho = 3), clean, tolerance = 1e-4)
  }
  expect_equal(quick_interval(as_general(scaled), data, rho = 3), clean, tolerance = 1e-3)
})

test_that("the units of a parameter change nothing when rho follows them", {
  curved <- function(theta) c(diamond_slopes %*% c(sinh(theta[[1]]), theta[[2]]))
  expected <- quick_interval(diamond_model(g = curved), data, rho = 3)
  for (units in list(c(1e6, 1), c(1e-5, 1), c(1e6, 1e-5))) {
    scaled <- diamond_model(
      g = function(theta) curved(theta / units),
      lower = c(a = -3, b = -4) * units, upper = c(3, 2) * units
    )
    expect_equal(quick_interval(scaled, data, rho = 3 * units) / units, expected, tolerance = 1e-3)
  }
})

test_that("a very wide box changes nothing", {
  for (edge in c(1e3, 1e6, 1e9)) {
    wide <- diamond_model(lower = c(a = -edge, b = -edge), upper = edge)
    expect_equal(quick_interval(wide, data, rho = 3), clean, tolerance = 1e-3)
  }
})

test_that("infinite bounds that A and b close are the box that they make", {
  closed <- diamond_model(
    lower = c(a = -Inf, b = -4), upper = Inf, A = rbind(c(1, 0), c(-2, 0), c(0, 1)), b = c(3, 6, 2)
  )
  expect_equal(quick_interval(closed, data, rho = 3), clean, tolerance = 1e-4)
  simplex <- diamond_model(
    g = function(theta) rep(-5, 4), lower = c(a = 0, b = 0), upper = Inf, A = c(1, 2), b = 4
  )
  expect_equal(c(suppressWarnings(quick_interval(simplex, data))), c(0, 0, 4, 2))
})

test_that("an empty space is refused", {
  expect_refusal(diamond_model(lower = c(a = 3, b = 2), upper = c(-3, 4)), "`a`.*swapped")
  expect_refusal(kms_ci(diamond_model(A = c(1, 1), b = -8), data), "space is empty")
  expect_refusal(kms_ci(diamond_model(A = c(0, 0), b = -1), data), "space is empty")
})

test_that("a model's arguments are checked at once", {
  expect_refusal(diamond_model(lower = c(0, 0, 0)), "`lower` has 3 values but `upper` has 2")
  expect_refusal(diamond_model(lower = c(0, NA)), "`lower` must be")
  expect_refusal(diamond_model(lower = c(a = 0, a = 0)), "`a` twice")
  expect_refusal(diamond_model(upper = c(x = 1, y = 1)), "same names")
  expect_refusal(diamond_model(A = diag(2)), "`A` and `b` go together, as in A %\\*% theta")
  expect_refusal(diamond_model(A = diag(3), b = 1:3), "`A` must be")
  expect_refusal(diamond_model(A = diag(2), b = 1), "`b` must be 2")
  expect_refusal(diamond_model(g = 1), "`g` must be a function")
  expect_refusal(diamond_model(moments = identity), "`moments` replaces")
  expect_refusal(diamond_model(pairs = 1:3), "`pairs` must be")
  expect_refusal(diamond_model(equalites = 1), "Did you mean `equalities`")
  expect_refusal(kms_model(g = identity, upper = 1), "`lower` is missing")
  expect_identical(diamond_model(upper = c(b = 2, a = 3))$upper, c(a = 3, b = 2))
})

test_that("moments are picked by position, name or logical", {
  at <- function(...) {
    kms_critical_value(diamond_model(...), data, c(0, 0), method = "as", seed = 1)
  }
  expect_identical(at(equalities = "V2"), at(equalities = 2))
  expect_identical(at(equalities = c(FALSE, TRUE, FALSE, FALSE)), at(equalities = 2))
  expect_identical(at(pairs = data.frame("V1", "V2")), at(pairs = 1:2))
  expect_length(unique(c(at(), at(equalities = 2), at(pairs = 1:2))), 3)
  expect_refusal(at(equalities = 5), "position from 1 to 4")
  expect_refusal(at(keep = "V9"), "`keep` names `V9`")
  expect_refusal(at(pairs = 1:2, equalities = 2), "`V2`, which is an equality")
  expect_refusal(at(pairs = rbind(1:2, 2:3)), "`V2` twice")
})

test_that("slips in a call are refused by name, before the data are touched", {
  model <- diamond_model(f = function(data) stop("too late"))
  refused <- function(message, ...) expect_refusal(kms_ci(model, data, ...), message)
  refused("`level` must.*not 95", level = 95)
  refused("`level` must.*not 0.05", level = 0.05)
  refused("`parm` names `c`", parm = "c")
  refused("`parm` must pick", parm = 3)
  refused("Did you mean `level`", levl = 0.9)
  refused("no argument `alpha`", alpha = 0.05)
  for (B in list(1e9, 0, 5, 100.5, NA, "many")) refused("`B` must be", B = B)
  refused("`method` must be", method = "gmm")
  refused("`side` must be", side = "both")
  refused("`rho` must be", rho = 1:3)
  refused("`rho` must be", rho = -1)
  refused("`rho`", rho = c(a = 2))
  refused("`kappa` must be", kappa = 0)
  refused("`boundary` must be", boundary = NA)
  refused("`seed` must be", seed = "a")
  refused("`direction` is all zeros", direction = c(0, 0))
  refused("`direction` must be", direction = 1:3)
  refused("`start` has a point outside", start = c(9, 9))
  refused("`threads` must be", control = list(threads = 0))
  refused("`control` must", control = "eam")
  refused("`side` cannot be set with method = \"bcs\"", method = "bcs", side = "upper")
  refused("`target` cannot be set", method = "bcs", target = sum)
  expect_refusal(kms_ci(data, model), "`model` must come from")
  expect_refusal(kms_ci(model), "`data` is missing")
  model$version <- 99L
  refused("format version 99")
})

test_that("how R prints numbers changes nothing", {
  withr::local_options(OutDec = ",", digits = 2, scipen = -9)
  expect_identical(expect_silent(quick_interval(diamond_model(), data, rho = 3)), clean)
})

test_that("a seed fixes the result and leaves the caller's stream alone", {
  run <- function(...) quick_interval(diamond_model(), data, "a", ...)
  set.seed(3)
  before <- .Random.seed
  seeded <- run(seed = 5)
  expect_identical(.Random.seed, before)
  expect_false(identical(run(seed = 6), seeded))
  withr::with_seed(1, .rng_kind = "L'Ecuyer-CMRG", {
    expect_identical(run(seed = 5), seeded)
    expect_identical(RNGkind()[[1]], "L'Ecuyer-CMRG")
  })
  set.seed(3, "Mersenne-Twister")
  first <- run(seed = NULL)
  expect_false(identical(run(seed = NULL), first))
  set.seed(3)
  expect_identical(run(seed = NULL), first)
  rm(".Random.seed", envir = globalenv())
  run(seed = 5)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("the number of threads never changes a result", {
  case <- random_case(4, d = 2, faces = 1, equalities = 1)
  for (model in list(case$model, as_general(case$model))) {
    fits <- lapply(1:2, function(threads) {
      control <- kms_control(threads = threads, effort = 0.2)
      fit <- suppressWarnings(kms_ci(model, case$data, B = 601, seed = 1, control = control))
      fit[c("endpoints", "theta")]
    })
    expect_false(anyNA(fits[[1]]$endpoints$value))
    expect_identical(fits[[1]], fits[[2]])
  }
})
