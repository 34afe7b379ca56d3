# The problems on which the search is measured. Each is a call that returns arguments for
# kms_ci(), and is made under its own seed. corpus.R fixes its draws, so it has one right answer.

bench <- new.env()
for (file in c("common.R", "step-models.R", "generated-models.R")) {
  sys.source(system.file("bench", file, package = "kms"), bench)
}

# Moments noise + g(theta), whose columns are correlated through one factor.
separable_case <- function(g, lower, upper, n = 1000, model = list(), ...) {
  count <- length(g(lower + 0.6 * (upper - lower)))
  loadings <- stats::runif(count, -0.7, 0.7)
  noise <- matrix(stats::rnorm(n * count), n) + outer(stats::rnorm(n), loadings)
  arguments <- c(list(f = function(data) data, g = g, lower = lower, upper = upper), model)
  list(model = do.call(kms_model, arguments), data = noise, ...)
}

# Half of the moments bound a curved index from above, and half bound it from below.
index_case <- function(d, count = 4 * d, gradient = FALSE, room = 0.04, model = list(),
                       share = stats::pnorm, ...) {
  index <- matrix(stats::rnorm(count / 2 * d), ncol = d) / sqrt(d)
  g <- function(theta) c(outer(2 * share(drop(index %*% theta)) - 1, c(1, -1))) - room
  force(share)
  if (gradient) {
    model$grad <- function(theta) kronecker(c(2, -2), stats::dnorm(drop(index %*% theta)) * index)
  }
  separable_case(g, rep(-3, d), rep(2, d), 4000, model, ...)
}

# Round pieces of unequal size at random places. The moments are low in whichever is nearest.
islands_case <- function(d, pieces, shrinkage = 0.6, ...) {
  centres <- matrix(stats::runif(d * pieces, -4, 4), d)
  radii <- 0.5 * shrinkage^(seq_len(pieces) - 1)
  g <- function(theta) {
    distance <- sqrt(colSums((theta - centres)^2) + 0.01) - radii - 0.1
    c(-log(sum(exp(-4 * distance))) / 4, 0.1 * sin(theta[[1]]) - 0.12)
  }
  separable_case(g, rep(-5, d), rep(5, d), ...)
}

# Equalities that hold along a wave, and an inequality that cuts it into pieces.
wave_case <- function(d, ...) {
  g <- function(theta) {
    first <- theta[[1]]
    c(theta[-1] - sin(first + seq_len(d - 1)), cos(3 * first) + 0.7 + 0.02 * first^2)
  }
  separable_case(g, rep(-6, d), rep(6, d), model = list(equalities = seq_len(d - 1)), ...)
}

# A thin shell, which is one piece but far from convex.
shell_case <- function(d, ...) {
  axes <- stats::runif(d, 0.5, 2)
  tilt <- stats::rnorm(d)
  g <- function(theta) c(sum((theta / axes)^2) - 1, sum(tilt * theta) - 0.3, prod(theta[1:2]) - 0.2)
  separable_case(g, rep(-4, d), rep(4, d), model = list(equalities = 1), ...)
}

# Shares that add up to 1 and fall, with a few of their curved averages bounded.
shares_case <- function(d, ...) {
  weights <- matrix(stats::runif(3 * d, 0, 4), 3)
  seen <- drop(weights %*% sqrt(prop.table(d:1)))
  falling <- diff(diag(d))
  separable_case(
    function(theta) c(outer(drop(weights %*% sqrt(theta + 1e-3)) - seen, c(1, -1))) - 0.1,
    numeric(d), rep(1, d), model = list(A = rbind(1, -1, falling), b = c(1, -1, numeric(d - 1))),
    ...
  )
}

# The moments are undefined outside a ball, which cuts off part of the set.
undefined_case <- function(d, ...) {
  index <- matrix(stats::rnorm(2 * d * d), ncol = d)
  g <- function(theta) {
    if (sum((theta - 0.3)^2) > 0.14 * d) rep(NaN, 4 * d) else c(rbind(index, -index) %*% theta) - 1
  }
  separable_case(g, rep(-2, d), rep(2, d), ...)
}

# A regression whose outcome is known only to a bracket, within cells of its regressors.
bracketed_case <- function(d, link, n = 800, ...) {
  x <- cbind(1, matrix(stats::runif((d - 1) * n, -1, 1), n))
  low <- floor(link(drop(x %*% c(1, stats::runif(d - 1, -0.5, 0.5)))) + stats::rnorm(n))
  data <- data.frame(low, x = I(x), cells = I(cbind(x[, -1] > 0, x[, -1] <= 0)))
  moments <- function(theta, data) {
    excess <- data$low - link(drop(data$x %*% theta))
    cbind(excess * unclass(data$cells), (-excess - 1) * unclass(data$cells))
  }
  list(model = kms_model(moments = moments, lower = rep(-3, d), upper = 3), data = data, ...)
}

# The score of a generalised linear model, with skewed regressors in uneven units and a wide box.
textbook_case <- function(d, family, n = 600, ...) {
  units <- c(1, 10^sample(-1:2, d - 1, TRUE))
  x <- cbind(1, matrix(stats::rgamma((d - 1) * n, 3, 2) - 1, n))
  mean <- family$linkinv(drop(x %*% stats::runif(d, -0.4, 0.4)))
  y <- switch(family$family,
    binomial = stats::rbinom(n, 1, mean), poisson = stats::rpois(n, mean), mean + stats::rexp(n)
  )
  moments <- function(theta, data) {
    (data$y - family$linkinv(drop(data$x %*% theta))) * unclass(data$x)
  }
  list(
    model = kms_model(
      moments = moments, lower = -8 / units, upper = 8 / units, equalities = seq_len(d)
    ),
    data = data.frame(y, x = I(x * rep(units, each = n))), ...
  )
}

# Least squares in a box so wide that the studentised moments are level in most of it.
polynomial_case <- function(d) {
  x <- outer(stats::runif(500, 0, 3), seq_len(d) - 1, "^")
  moments <- function(theta, data) drop(data$y - data$x %*% theta) * unclass(data$x)
  list(
    model = kms_model(moments = moments, lower = rep(-9, d), upper = 9, equalities = seq_len(d)),
    data = data.frame(y = x[, 2] + stats::rnorm(500), x = I(x)), method = "as", parm = 2
  )
}

# An impulse response under sign restrictions. Its set ends in a tip where a standard error is 0.
response_case <- function(...) {
  estimate <- c(1, 0.3, 1.2)
  draws <- t(estimate + matrix(stats::rnorm(3 * 301, sd = 0.1), 3))
  moments <- function(theta, data) {
    impact <- t(chol(matrix(data[c(1, 2, 2, 3)], 2))) %*% c(cos(theta[[1]]), sin(theta[[1]]))
    c(-impact[[1]], impact[[2]], impact[[1]] - theta[[2]])
  }
  list(
    model = kms_model(moments = moments, lower = c(-pi, -3), upper = c(pi, 3), equalities = 3),
    data = kms_estimates(estimate, 200, draws = draws), parm = 2, ...
  )
}

# A small sample whose bent moments all nearly bind, so that the critical value has many peaks.
ragged_case <- function(d, count, rows = TRUE, n = 150, ...) {
  normal <- function(size) matrix(stats::rnorm(count * size), count)
  slopes <- cbind(normal(d), normal(d))
  x <- t((diag(count) + normal(count) / 3) %*% normal(n))
  slack <- stats::rexp(count, 0.7) * apply(x, 2, stats::sd) / sqrt(n) + colMeans(x)
  g <- function(theta) c(slopes %*% c(theta - 0.5, sin(theta) - sin(0.5))) - slack
  form <- if (rows) {
    list(moments = function(theta, data) data + rep(g(theta), each = nrow(data)))
  } else {
    list(f = identity, g = g)
  }
  list(model = do.call(kms_model, c(form, list(lower = rep(-1, d), upper = 1.5))), data = x, ...)
}

generated_problem <- function(number, form) {
  c(bench$generated_forms(bench$generated_case(number))[[form]], rho = "auto")
}

game_case <- function(id, closures = FALSE, ...) {
  case <- bench$design_case(id, sample.int(1000, 1))
  c(if (closures) bench$with_closures(case) else case, list(...))
}

step_case <- function(name, method = "as", ...) {
  case <- bench$with_resamples(bench$step_cases[[name]])
  list(
    model = do.call(kms_model, case$model), data = case$data, resamples = case$resamples,
    method = method, ...
  )
}

# A quantile regression in a space that is hundreds of times as wide as its set.
far_steps_case <- function() {
  case <- bench$with_resamples(function() bench$quantile_case(120, 2))
  model <- kms_model(
    moments = function(theta, data) case$model$moments(theta - c(50, -20), data),
    lower = c(-200, -100), upper = 300, equalities = 1:3
  )
  list(model = model, data = case$data, resamples = case$resamples, method = "as", parm = 1)
}

ratio_and_norm <- list(
  ratio = function(theta) (theta[[1]] + 1) / (theta[[2]] + 1),
  norm = function(theta) sum((theta - 0.5)^2)
)

# A name is the problem's group, a colon, and its own name. Every third problem is kept aside.
# Its place is its seed, so new ones go last. The airline data are not part of kms, so those
# problems run only when corpus.R is given their path.
corpus <- alist(
  "games: design 8" = game_case(8),
  "games: design 7" = game_case(7),
  "games: design 6" = game_case(6),
  "games: design 8 in R" = game_case(8, TRUE),
  "games: design 7, two parameters" = game_case(7, parm = c(1, 6)),
  "games: design 7 in R, linear rule" = game_case(7, TRUE, gms = "linear", parm = c(2, 5, 9)),
  "games: design 6, Andrews-Soares" = game_case(6, method = "as"),
  "games: design 8, one parameter" = game_case(8, parm = 5),
  "games: design 5" = game_case(5, parm = 1:3),
  "pieces: islands, 1" = islands_case(1, 3),
  "pieces: islands, 2" = islands_case(2, 5),
  "pieces: islands, 3" = islands_case(3, 4),
  "pieces: islands, 5" = islands_case(5, 3, method = "as"),
  "pieces: wave, 3" = wave_case(3),
  "pieces: islands, 8" = islands_case(8, 3, method = "as", parm = 1:3),
  "pieces: wave, 7" = wave_case(7, parm = 1:2),
  "pieces: shell, 3" = shell_case(3),
  "pieces: shell, 6" = shell_case(6, parm = 1:3),
  "spaces: shares, 4" = shares_case(4),
  "spaces: undefined, 2" = undefined_case(2),
  "spaces: shares, 8" = shares_case(8, parm = c(1, 4, 8)),
  "spaces: undefined, 4" = undefined_case(4, method = "as", parm = 1:2),
  "spaces: curved targets, 3" = index_case(3, target = ratio_and_norm),
  "spaces: undefined, 3" = undefined_case(3, parm = 1:2),
  "large: index, 9" = index_case(9, gradient = TRUE, parm = 1:4),
  "large: index, 14, no gradient" = index_case(14, parm = 1:2),
  "large: index, 12, no gradient" = index_case(12, method = "as", parm = 1:2),
  "large: index, 20" = index_case(20, gradient = TRUE, parm = 1:2),
  "large: equalities, 18" = index_case(
    18, 120, room = 0.05, model = list(equalities = 1:12), method = "as", parm = 1:2
  ),
  "large: index, 20, no gradient" = index_case(20, gms = "linear", parm = 1),
  "rows: brackets, 3" = bracketed_case(3, identity),
  "rows: brackets, log link, 4" = bracketed_case(4, exp),
  "rows: brackets, log link, 3" = bracketed_case(3, exp),
  "rows: least squares, 3" = textbook_case(3, stats::gaussian(), rho = "auto"),
  "rows: logit, 4" = textbook_case(4, stats::binomial(), rho = "auto", parm = 2:3),
  "rows: Poisson, 3" = textbook_case(3, stats::poisson(), method = "as"),
  "rows: Poisson, 2" = textbook_case(2, stats::poisson(), rho = "auto"),
  "rows: generated, moments" = generated_problem(3, "moments"),
  "rows: generated, instruments" = generated_problem(5, "instruments"),
  "tests: two-step, 3" = index_case(3, 60, method = "cck"),
  "tests: bootstrap two-step, 4" = index_case(4, 60, method = "cck_boot", room = 0.1),
  "tests: bootstrap two-step, game" = game_case(8, method = "cck_boot"),
  "tests: chi-squared, 3" = index_case(3, 14, method = "cox_shi"),
  "tests: chi-squared, 5" = index_case(5, 16, method = "cox_shi", parm = 1:2),
  "tests: chi-squared, brackets" = bracketed_case(3, exp, 300, method = "cox_shi", parm = 2),
  "tests: SPUR1, 2" = index_case(2, 10, method = "spur", room = -0.01),
  "tests: profiling, 3" = index_case(3, method = "bcs"),
  "tests: SPUR1, 3" = index_case(3, 12, method = "spur", parm = 1),
  "tests: profiling, logit" = textbook_case(3, stats::binomial(), 300, method = "bcs", parm = 2),
  "tests: two-step, brackets" = bracketed_case(3, exp, method = "cck_boot", parm = 1:2),
  "tests: profiling, wave" = wave_case(2, method = "bcs"),
  "eam: design 8" = game_case(8, algorithm = "eam"),
  "eam: undefined, 2" = undefined_case(2, algorithm = "eam"),
  "eam: design 7" = game_case(7, algorithm = "eam", parm = c(1, 6)),
  "steps: maximum score, 1" = step_case("maximum score, 1"),
  "steps: maximum score, 3" = step_case("maximum score, 3"),
  "steps: maximum score, 2" = step_case("maximum score, 2"),
  "steps: instrumented quantile, 2" = step_case("instrumented quantile, 2"),
  "steps: four firms, 4" = step_case("four firms, 4"),
  "steps: instrumented quantile, 4" = step_case("instrumented quantile, 4"),
  "steps: brackets, 8" = step_case("brackets, 8"),
  "steps: smoothed brackets, 3" = step_case("smoothed brackets, 3", "kms", parm = 2),
  "steps: three firms, 8" = step_case("three firms, 8"),
  "games: airline" = bench$airline_case(airline),
  "games: airline, one parameter" = c(bench$airline_case(airline), parm = 8),
  "games: airline in R" = c(bench$with_closures(bench$airline_case(airline)), list(parm = c(1, 7))),
  "awkward: 300 islands" = separable_case(function(theta) c(1, -1) * sin(theta), -501, 502),
  "awkward: many islands, 4" = islands_case(4, 30, 0.97, method = "as", parm = 1:2),
  "awkward: many islands, 6" = islands_case(6, 12, 0.9, method = "as", parm = 1:2),
  "awkward: a well in a plateau" = separable_case(
    function(theta) 0.5 - exp(-sum((theta - c(1, -2, 0.5))^2) / 2), rep(-3e4, 3), rep(5e4, 3)
  ),
  "awkward: sign restrictions" = response_case(),
  "awkward: a parabola" = separable_case(
    function(theta) c(theta[[1]] + 40 * theta[[2]]^2, -theta[[1]] - 1), c(-9, -900), c(9, 900)
  ),
  "awkward: polynomial regression" = polynomial_case(3),
  "awkward: a cliff" = separable_case(
    function(theta) max(-1, 50 * (sqrt(sum(theta^2)) - 1)), c(-90, -90), c(90, 90), method = "as"
  ),
  "awkward: longer polynomial" = polynomial_case(4),
  "ragged: rows, 3" = ragged_case(3, 9),
  "ragged: rows, 3 more" = ragged_case(3, 9),
  "ragged: rows, 3 again" = ragged_case(3, 12),
  "ragged: rows, 4" = ragged_case(4, 12),
  "ragged: rows, 2" = ragged_case(2, 7),
  "ragged: rows, 5" = ragged_case(5, 16, parm = 1:2),
  "ragged: separable, 6" = ragged_case(6, 20, FALSE, parm = 1:3),
  "ragged: separable, 10" = ragged_case(10, 36, FALSE, parm = 1:2),
  "ragged: separable, 8" = ragged_case(8, 28, FALSE, parm = 1:2),
  "ragged: chi-squared, game" = game_case(5, method = "cox_shi", parm = 3),
  "steps: a million draws, 17" = index_case(
    17, share = stats::ecdf(stats::rnorm(1e6)), method = "as", parm = 1:2
  ),
  # By default maximum score is studentized, and its critical value then has narrow peaks.
  "steps: maximum score, 2, plain draws" = step_case("maximum score, 2", studentize = FALSE),
  "steps: maximum score, 3, plain draws" = step_case("maximum score, 3", studentize = FALSE),
  "awkward: sign restrictions, direct" = response_case(algorithm = "direct"),
  "steps: a small set, far off" = far_steps_case()
)
