truth <- c(0.4, 1, 0.8, -0.3, -0.6, -0.9)

# One market with these profits, and a game whose coefficient is to be 1.
one_market <- function(index, ...) {
  long <- expand.grid(firm = seq_along(index), market = 1:30)
  long$x <- c(index, rnorm(29 * length(index)))
  long$enters <- rep_len(c(1, 0, 1, 1, 0, 0, 1), nrow(long)) | long$market == 2
  list(game = kms_game(enters ~ 0 + x, long, ~market, ~firm, ...), data = long[seq_along(index), ])
}

test_that("every bound agrees with a count of the equilibria", {
  set.seed(1)
  for (firms in c(3, 5, 8)) {
    index <- rnorm(firms, 1)
    delta <- -rexp(firms)
    case <- one_market(index, market_shock = TRUE)
    profit <- t(index + matrix(rnorm(2e4 * firms), firms)) + 0.7 * rnorm(2e4)
    stable <- stable_outcomes(profit, delta)
    profiles <- as.matrix(expand.grid(rep(list(0:1), firms)))
    events <- list(
      outcome = diag(2^firms), firm = profiles, entrants = outer(rowSums(profiles), 0:firms, "==")
    )
    for (type in names(events)) {
      got <- predict(case$game, case$data, c(1, delta, 0.7), type)
      expect_lt(max(abs(got$upper - colMeans(stable %*% events[[type]] > 0))), 0.014)
      expect_lt(max(abs(got$lower - colMeans(stable %*% (1 - events[[type]]) == 0))), 0.014)
    }
  }
})

test_that("the reported error of simulation covers the distance to a closed form", {
  set.seed(2)
  index <- rnorm(6, 0.5)
  delta <- -runif(6)
  case <- one_market(index)
  exact <- apply(as.matrix(expand.grid(rep(list(0:1), 6))), 1, function(y) {
    prod(pnorm((2 * y - 1) * (index + sum(delta * y) - delta * y)))
  })
  got <- predict(case$game, case$data, c(1, delta))
  expect_lt(max(abs(got$upper - exact)), 2 * attr(got, "simulation_error"))
  expect_lt(attr(got, "simulation_error"), 0.005)
})

test_that("with 30 firms and one effect, the number of entrants has Berry's closed form", {
  set.seed(3)
  index <- rnorm(30, 4, 0.5)
  case <- one_market(index, competition = "same")
  at_least <- vapply(1:30, function(k) {
    count <- 1
    for (p in pnorm(index - 0.9 * (k - 1))) count <- c(count * (1 - p), 0) + c(0, count * p)
    sum(count[-seq_len(k)])
  }, 0)
  got <- predict(case$game, case$data, c(1, -0.9), "entrants")
  expect_lt(max(abs(got$upper - -diff(c(1, at_least, 0)))), 0.006)
  expect_equal(got$lower, got$upper, tolerance = 1e-4)
  expect_error(predict(case$game, case$data, c(1, -0.9)), "up to 8 firms")
})

test_that("with many firms at the margin, bounds are exact for one effect, and else valid", {
  set.seed(4)
  index <- rnorm(12, 14, 0.3)
  profit <- t(index + matrix(rnorm(1000 * 12), 12))
  profiles <- as.matrix(expand.grid(rep(list(0:1), 12)))
  case <- one_market(index)
  for (delta in list(rep(-2.9, 12), -runif(12, 2.5, 3.5))) {
    stable <- stable_outcomes(profit, delta)
    got <- predict(case$game, case$data, c(1, delta), "firm", draws = 1024)
    excess <- c(
      got$upper - colMeans(stable %*% profiles > 0),
      colMeans(stable %*% (1 - profiles) == 0) - got$lower
    )
    expect_gt(min(excess), -0.055)
    if (sd(delta) == 0) expect_lt(max(excess), 0.055)
  }
})

test_that("two firms have the bounds of kms_entry_game()", {
  case <- one_market(c(0.3, 0.8))
  wide <- data.frame(y1 = c(0, 1, 0, 1, 1), y2 = c(0, 0, 1, 1, 0))
  two <- kms_entry_game(y1 ~ 1, y2 ~ 1, wide, correlated = FALSE)
  # There an effect is named for the firm that suffers it, and here for the one that causes it.
  got <- predict(case$game, case$data, c(1, -1.1, -0.4), draws = 4096)
  expect_equal(
    c(-got$upper[[3]], got$lower[[3]], -got$upper[[1]], -got$lower[[4]]),
    two$g(c(0.3, 0.8, -0.4, -1.1)), tolerance = 1e-3
  )
})

test_that("a market's bounds do not depend on the other rows, or on their order", {
  set.seed(5)
  long <- long_game(40)
  game <- game_of(long)
  all <- predict(game, long, truth, "firm", draws = 16)
  some <- predict(game, long[c(120:118, 4:6), -match("enters", names(long))], truth, "firm", 16)
  expect_equal(some$upper, all$upper[c("40", "2"), ])
  shuffled <- long[sample(nrow(long)), ]
  g <- function(data) compiled_game(game, data)$model$g(truth)
  expect_equal(g(shuffled), g(long))
})

test_that("the gradient is that of the moments, in every form of the game", {
  set.seed(6)
  long <- long_game(60)
  every <- c("entrants", "firm", "outcome", "likelihood")
  many <- expand.grid(firm = 1:12, market = 1:30)
  many <- transform(many, size = rnorm(30)[market], edge = rnorm(360), enters = rnorm(360) > 0)
  cases <- list(
    list(game_of(long, events = every, market_shock = TRUE), long, c(truth, 0.8)),
    list(game_of(long, competition = "same"), long, truth[1:4]),
    list(game_of(many, draws = 2), many, c(16, 0.1, 0.1, -runif(12, 3, 4)))
  )
  for (case in cases) {
    model <- compiled_game(case[[1]], case[[2]])$model
    theta <- case[[3]]
    differences <- vapply(seq_along(theta), function(k) {
      step <- 1e-7 * (seq_along(theta) == k)
      (model$g(theta + step) - model$g(theta - step)) / 2e-7
    }, model$g(theta))
    expect_lt(max(abs(model$grad(theta) - differences)), 1e-5)
  }
})

test_that("the likelihood moment is the chance that the outcome is an equilibrium", {
  set.seed(7)
  long <- long_game(30)
  theta <- c(-3, 2, 0.8, -0.3, -0.6, -4, 1.5)
  logs <- vapply(split(long, long$market), function(m) {
    y <- m$enters
    index <- drop(cbind(1, m$size, m$edge) %*% theta[1:3]) + sum(theta[4:6] * y) - theta[4:6] * y
    given <- function(eta) prod(pnorm((2 * y - 1) * (index + 1.5 * eta))) * dnorm(eta)
    log(sum(vapply(seq(-9, 9, 0.05), given, 0)) * 0.05)
  }, 0)
  g <- compiled_game(game_of(long, market_shock = TRUE), long)$model$g(theta)
  expect_equal(g[[length(g)]], -mean(logs), tolerance = 1e-3)
})

test_that("at the truth the moments that bind have mean 0 and a variance of at most 1", {
  set.seed(8)
  h <- replicate(40, {
    long <- long_game(150, delta = rep(-0.6, 3))
    long$market <- long$market + 1000 * sample.int(1e6, 1)
    problem <- compiled_game(game_of(long, competition = "same", draws = 2), long)
    x <- problem$sample$columns
    h <- sqrt(150) * (colMeans(x) + problem$model$g(c(0.4, 1, 0.8, -0.6))) / apply(x, 2, sd)
    h[c("entrants upper | 1", "entrants upper | size", "at least 2 lower | 1", "likelihood")]
  })
  expect_lt(max(abs(rowMeans(h[1:3, ]))), 0.45)
  expect_true(all(apply(h[1:3, ], 1, sd) > 0.55 & apply(h[1:3, ], 1, sd) < 1.2))
  expect_lt(max(h[4, ]), 0)
})

test_that("intervals hold the truth, tell the signs, and do not depend on the covariates' units", {
  set.seed(9)
  long <- long_game(400, delta = rep(-0.6, 3))
  quick <- kms_control("direct", estimate_set = FALSE)
  fit <- function(data) {
    game <- game_of(data, "same", draws = 4)
    kms_ci(game, data, 3:4, rho = "auto", B = 301, seed = 1, control = quick)
  }
  plain <- fit(long)
  expect_true(all(plain$intervals[, 1] < c(0.8, -0.6) & plain$intervals[, 2] > c(0.8, -0.6)))
  expect_true(all(plain$intervals[, 1] * plain$intervals[, 2] > 0))
  expect_output(print(plain), "simulated with 4 draws")
  rescaled <- fit(transform(long, edge = 1e4 * edge))
  expect_equal(rescaled$intervals * c(1e4, 1), plain$intervals, tolerance = 0.03)
})

test_that("every test and design takes a game, with markets as the observations", {
  set.seed(10)
  long <- long_game(400)
  long <- transform(long, w = 1 + market %% 3, from = market %% 31, to = 31 + market %% 37)
  game <- game_of(long)
  p <- function(theta, data = long, ...) {
    suppressWarnings(kms_test(game, data, theta = theta, seed = 1, ...))$p.value
  }
  wrong <- replace(truth, 3, 0)
  for (method in c("as", "cox_shi", "cck", "cck_boot")) {
    expect_gt(p(truth, method = method), 0.05)
    expect_lt(p(wrong, method = method), 0.01)
  }
  designs <- list(
    kms_sampling(cluster = ~region), kms_sampling(weights = ~w, strata = ~w),
    kms_sampling(dyads = ~ from + to), kms_sampling(blocks = "auto")
  )
  for (sampling in designs) {
    expect_gt(p(truth, sampling = sampling, B = 201), 0.05)
    expect_lt(p(wrong, sampling = sampling, B = 201), 0.05)
  }
  expect_equal(p(truth, cluster = ~region), p(truth, cluster = 1:400 %% 40))
  expect_error(p(truth, cluster = ~firm), "`cluster` differs between the rows of market `1`")
  skip_if_not_installed("survey")
  design <- survey::svydesign(~market, weights = ~w, data = long)
  expect_equal(p(truth, design), p(truth, weights = ~w), tolerance = 0.1)
})

test_that("dummies for single markets or clusters do not reject the truth", {
  set.seed(15)
  rejects <- function(long, ...) {
    game <- kms_game(enters ~ size + edge + kind, long, ~market, ~firm, "same")
    theta <- c(0.4, 1, 0.8, numeric(nlevels(long$kind) - 1), -0.4)
    suppressWarnings(kms_test(game, long, theta, B = 101, ...))$reject
  }
  draw <- function() long_game(200, rep(-0.4, 3))
  rare_base <- replicate(12, rejects(transform(draw(), kind = factor(pmin(market, 3)))))
  nested <- replicate(4, rejects(transform(draw(), kind = factor(region)), cluster = ~region))
  expect_lte(sum(rare_base, nested), 2)
})

test_that("the default bounds hold the truth for skewed covariates and for those far from 0", {
  set.seed(16)
  long <- transform(long_game(200), year = 2000 + size, people = exp(1.5 * edge))
  upper <- kms_game(enters ~ people + firm * year, long, ~market, ~firm)$upper
  expect_true(all(upper[c("people", "year", "firmB:year")] > 1))
  expect_true(all(upper[c("(Intercept)", "firmB")] > 2000))
})

test_that("a row with a count stands for that many markets, draws and all", {
  set.seed(11)
  long <- transform(long_game(100), times = 1 + 8 * (market %% 2))
  copies <- do.call(rbind, lapply(1:9, function(k) {
    transform(long[long$times >= k, ], market = market + 100 * k)
  }))
  game <- game_of(long, events = "firm", draws = 32)
  counted <- kms_test(game, long, truth, sampling = kms_sampling(counts = ~times), B = 101)
  expect_equal(counted$statistic, kms_test(game, copies, truth, B = 101)$statistic, tolerance = 0.1)
})

test_that("formulas may have factors, bases and firm-specific terms, and the game holds no rows", {
  set.seed(12)
  long <- transform(long_game(200), kind = c("hub", "spoke")[1 + market %% 2])
  game <- kms_game(
    enters ~ 0 + firm + firm:edge + poly(size, 2) + kind, long, ~market, ~firm,
    instruments = ~ . + I(edge^2), upper = c("competition:A" = -0.1)
  )
  expect_equal(names(game$upper)[10:12], paste0("competition:", c("A", "B", "C")))
  expect_equal(game$upper[[10]], -0.1)
  expect_output(print(summary(game)), "I\\(edge\\^2\\)")
  expect_lt(length(serialize(game_of(long), NULL)), 8 * nrow(long))
  theta <- c(seq(0.1, 0.9, 0.1), -1, -1, -1)
  expect_equal(
    predict(game, long[1:3, ], theta, "firm", 8)$lower,
    predict(game, long, theta, "firm", 8)$lower[1, , drop = FALSE]
  )
  expect_s3_class(kms_test(game, long, theta, B = 101), "kms_test")
  bare <- kms_game(enters ~ 1, long, ~market, ~firm)
  expect_s3_class(kms_test(bare, long, c(0, -1, -1, -1)), "kms_test")
})

test_that("faults in the data and the arguments are named", {
  set.seed(13)
  long <- long_game(50)
  game <- game_of(long)
  expect_error(game_of(long[-5, ]), "Market `2` has no row for the firm `B`")
  expect_error(game_of(long[c(1:150, 7), ]), "Market `3` has repeated rows for the firm `A`")
  expect_error(game_of(transform(long, enters = enters * market)), "`enters` has the values")
  expect_error(game_of(transform(long, enters = enters * (firm != "C"))), "`C` never enters")
  expect_error(game_of(transform(long, edge = 2 * size)), "`edge` is collinear")
  expect_error(game_of(transform(long, edge = replace(edge, 9, NA))), "`edge` is missing .* row 9")
  expect_error(game_of(long[long$firm == "A", ]), "needs 2 to 30")
  expect_error(game_of(long, upper = c("competition:B" = 1)), "rivals lower profit")
  expect_error(game_of(long, events = "pairs"), "`events` must be one of")
  expect_error(kms_game(enters ~ size, long, "market", ~firm), "`market` must be a one-sided")
  expect_error(predict(game, long, -truth), "rivals lower profit")
  expect_error(predict(game, transform(long, firm = "Z"), truth), "no firm `Z`")
  centred <- kms_game(enters ~ I(size - mean(size)), long, ~market, ~firm, "same")
  expect_error(predict(centred, long, c(0, 1, -1)), "computed from all the rows")
  expect_error(kms_ci(game, long, method = "arp"), "linear")
})

test_that("a game can be checked, studied, and given a counterfactual of its markets", {
  set.seed(14)
  draw <- function() long_game(120, delta = c(-0.5, -0.5))
  long <- draw()
  known <- c(size = 1, edge = 0.8)
  game <- game_of(long, "same", draws = 4, lower = known, upper = known)
  expect_false("error" %in% kms_check(game, long)$findings$severity)
  entrants <- function(theta, data) drop(predict(game, data, theta, "entrants", 8)$upper %*% 0:2)
  quick <- kms_control("direct", estimate_set = FALSE, smooth_target = TRUE)
  fit <- suppressWarnings(kms_ci(game, long, target = entrants, B = 201, seed = 1, control = quick))
  counts <- rowsum(long$enters, long$market)
  expect_equal(mean(fit$intervals), mean(counts), tolerance = 0.04)
  expect_gt(diff(c(fit$intervals)), 0.8 * 2 * 1.96 * sd(counts) / sqrt(120))
  design <- list(model = game, simulate = draw, theta = c(0.4, 1, 0.8, -0.5))
  study <- kms_simulate(design, 2, parm = 4, B = 101, control = quick, seed = 1)
  expect_false(anyNA(study$results$conf.low))
})

test_that("a firm without a row can be absent from a market", {
  withr::local_seed(1)
  long <- expand.grid(chain = c("A", "B", "C"), town = 1:500)
  long <- long[long$chain == "A" | runif(1500) < 0.6, ]
  long$size <- rnorm(nrow(long))
  profit <- 0.5 + long$size + rnorm(nrow(long))
  long$enters <- profit > 0.6 * (ave(-profit, long$town, FUN = rank) - 1)
  build <- function(data, ...) {
    kms_game(enters ~ size, data, ~town, ~chain, competition = "same", ...)
  }
  expect_error(build(long), "add those rows.*missing = \"absent\"")
  game <- build(long, missing = "absent")
  truth <- c(0.5, 1, -0.6)
  expect_false(kms_test(game, long, theta = truth, seed = 1)$reject)
  expect_true(kms_test(game, long, theta = c(0.5, 1, -1.2), seed = 1)$reject)
  # Alone, a firm enters as in a probit; two play the game of two.
  towns <- data.frame(town = c(1, 2, 2), chain = c("B", "A", "B"), size = c(0.3, 0, 1))
  bounds <- predict(game, towns, truth, "firm", draws = 8192)
  expect_equal(unname(bounds$lower[1, ]), c(0, pnorm(0.8), 0), tolerance = 0.002)
  two <- build(droplevels(long[long$chain != "C", ]), missing = "absent")
  wanted <- predict(two, towns, truth, "firm", draws = 8192)
  expect_equal(bounds$upper[, 1:2], wanted$upper, tolerance = 0.003)
})

test_that("a rejected game says in words what it cannot fit", {
  long <- withr::with_seed(1, {
    long <- expand.grid(firm = c("A", "B", "C"), market = 1:300)
    long$size <- stats::rnorm(300)[long$market]
    transform(long, enters = size + 2 * (firm == "B") - 1 > stats::rnorm(900))
  })
  game <- kms_game(enters ~ size, long, ~market, ~firm, "same", draws = 4)
  expect_warning(
    fit <- kms_ci(game, long, "size", B = 201, seed = 1),
    "the chance that B enters is higher than the game allows", class = "kms_empty"
  )
  expect_identical(unique(fit$endpoints$status), "empty")
})
