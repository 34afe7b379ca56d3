# Markets in equilibrium at game_truth, with a coin deciding between equilibria.
game_truth <- c(0.5, 0.25, 0.4, 0.3, -1, -0.5, -0.9, -0.6, 0.5)

simulate_markets <- function(n, seed = 1) {
  withr::local_seed(seed)
  x1 <- sample(c(-1, 1), n, TRUE, c(0.3, 0.7))
  x2 <- sample(c(-1, 1), n, TRUE)
  u <- rnorm(n)
  alone1 <- 0.5 + 0.25 * x1 + u
  alone2 <- 0.4 + 0.3 * x2 + 0.5 * u + sqrt(0.75) * rnorm(n)
  facing1 <- alone1 - 1 - 0.5 * x1
  facing2 <- alone2 - 0.9 - 0.6 * x2
  y1 <- facing1 > 0 | (alone1 > 0 & facing2 <= 0 & (alone2 <= 0 | runif(n) < 0.5))
  data.frame(x1, x2, y1 = as.numeric(y1), y2 = as.numeric(ifelse(y1, facing2, alone2) > 0))
}

markets <- simulate_markets(200)
game <- function(data = markets, ...) kms_entry_game(y1 ~ x1, y2 ~ x2, data, ...)
changed <- function(...) do.call(transform, list(markets, ...))
expect_refused <- function(code, message) testthat::expect_error(code, message, class = "kms_error")

test_that("the moments hold at the true parameter, and fail away from it", {
  data <- simulate_markets(1e5)
  model <- game(data, competition = list(~x1, ~x2))
  f <- model$f(data)
  score <- function(theta) sqrt(nrow(f)) * (colMeans(f) + model$g(theta)) / apply(f, 2, sd)
  expect_lt(max(score(game_truth)[1:8]), 3)
  expect_lt(max(abs(score(game_truth)[9:16])), 3)
  expect_gt(max(abs(score(game_truth + 0.1)[9:16])), 10)
})

test_that("the gradient matches central differences", {
  model <- game(competition = list(~x1, ~x2))
  differences <- apply(diag(1e-6, 9), 2, function(step) {
    (model$g(game_truth + step) - model$g(game_truth - step)) / 2e-6
  })
  expect_lt(max(abs(model$grad(game_truth) - differences)), 1e-8)
})

test_that("the bivariate normal agrees with mvtnorm in the tails and near perfect correlation", {
  skip_if_not_installed("mvtnorm")
  model <- kms_entry_game(
    y1 ~ 1, y2 ~ 1, markets,
    lower = c(rep(-10, 4), -1), upper = c(10, 10, 0, 0, 1)
  )
  at <- c(-8, -5, -1.3, 0, 0.01, 1.3, 6)
  near_one <- 1 - 10^-c(1, 2, 4, 8)
  grid <- expand.grid(h = at, k = at, r = c(-near_one, -0.5, 0, 0.3, near_one))
  errors <- apply(grid, 1, function(x) {
    reference <- mvtnorm::pmvnorm(
      upper = unname(x[1:2]), corr = matrix(c(1, x[3], x[3], 1), 2),
      algorithm = mvtnorm::TVPACK(1e-16)
    )
    -model$g(unname(c(-x[1:2], 0, 0, x[3])))[[3]] - reference[[1]]
  })
  expect_lt(max(abs(errors)), 1e-14)
})

test_that("cells are sorted with the first covariate slowest, and f marks cell and outcome", {
  model <- game()
  cells <- c("x1=-1, x2=-1", "x1=-1, x2=1", "x1=1, x2=-1", "x1=1, x2=1")
  expect_equal(model$cell_prob, setNames(c(table(markets$x2, markets$x1)) / 200, cells))
  f <- model$f(data.frame(x1 = c(-1, 1, 1, 1), x2 = c(1, -1, 1, 1), y1 = c(0, 0, 1, 1), y2 = 1:0))
  expected <- matrix(0, 4, 16)
  expected[cbind(c(1, 1, 2, 3), c(2, 6, 11, 16))] <- c(1, -1, 1, 1)
  expect_equal(unname(f), expected)
  expect_equal(colnames(f)[c(2, 11)], c("(0,1) upper | x1=-1, x2=1", "(0,0) | x1=1, x2=-1"))
  expect_refused(model$f(changed(x1 = 3)), "no cell 'x1=3, x2=")
  expect_refused(model$f(markets[-1]), "no column `x1`")
})

test_that("cell probabilities go by position or by name", {
  model <- game(cell_prob = 1:4 / 10)
  expect_equal(unname(model$g(numeric(7))[9:12]), -1:-4 / 40)
  expect_equal(game(cell_prob = rev(model$cell_prob))$cell_prob, model$cell_prob)
  expect_refused(game(cell_prob = c(0.5, 0.5)), "each of the 4 cells")
  expect_refused(game(cell_prob = matrix(0.25, 2, 2)), "must be a vector")
  expect_refused(game(cell_prob = 1:4), "sums to 10")
  expect_refused(game(cell_prob = c(NA, 0.5, 0.25, 0.25)), "positive")
})

test_that("every way of coding the data gives the same moments", {
  expected <- unname(game()$f(markets))
  expect_same <- function(data) expect_equal(unname(suppressMessages(game(data))$f(data)), expected)
  entry <- factor(markets$y1, labels = c("out", "in"))
  expect_same(as.matrix(markets))
  expect_same(changed(y1 = entry, y2 = markets$y2 == 1, x1 = markets$x1 > 0))
  expect_same(changed(y1 = factor(markets$y1, 1:0), x2 = ifelse(markets$x2 > 0, "a", "B")))
  expect_same(changed(x1 = ordered(markets$x1, -1:1)))
  expect_same(changed(x1 = ifelse(markets$x1 > 0, c(0.3, 0.1 + 0.2), 0)))
  reordered <- changed(y1 = relevel(entry, "in"))
  expect_equal(unname(suppressMessages(game(changed(y1 = entry)))$f(reordered)), expected)

  for (package in c("tibble", "data.table", "haven")) skip_if_not_installed(package)
  expect_same(tibble::as_tibble(markets))
  expect_same(data.table::as.data.table(markets))
  labelled <- tibble::as_tibble(markets)
  labelled$y1 <- haven::labelled(markets$y1, c(out = 0, entered = 1))
  labelled$x1 <- haven::labelled(markets$x1, c(small = -1, large = 1))
  expect_same(labelled)
})

test_that("parameters have readable names, spaces and accents included", {
  expect_named(game(competition = list(~1, ~x2))$lower, c(
    "y1:(Intercept)", "y1:x1", "y2:(Intercept)", "y2:x2",
    "y1:competition", "y2:competition", "y2:competition:x2", "correlation"
  ))
  expect_equal(names(kms_entry_game(y1 ~ . - x1, y2 ~ 0 + x1:x2, markets)$lower)[2:3],
               c("y1:x2", "y2:x1:x2"))
  skip_if_not(l10n_info()[["UTF-8"]])
  data <- setNames(markets, c("market size", "r\u00e9gion", "firm 1", "y2"))
  model <- kms_entry_game(`firm 1` ~ `market size`, y2 ~ ., data)
  expect_equal(names(model$lower)[c(2, 5)], c("firm 1:market size", "y2:r\u00e9gion"))
  expect_equal(unname(model$f(data)), unname(game()$f(markets)))
})

test_that("default bounds follow the covariates' scale and keep competition harmful", {
  model <- game(changed(x1 = 100 * markets$x1, x2 = 2001 + markets$x2))
  expect_equal(unname(model$upper), c(6, 0.03, 6006, 3, 0, 0, 0.95))
  expect_equal(unname(model$lower), -c(6, 0.03, 6006, 3, 6, 6, 0.95))
  expect_equal(NROW(model$A), 0)

  varying <- game(competition = list(~x1, ~1), correlated = FALSE)
  expect_equal(unname(varying$A), cbind(0, 0, 0, 0, 1, c(-1, 1), 0))
  expect_equal(unname(varying$b), c(0, 0))
  boxed <- game(competition = ~x1, lower = c(rep(-4, 8), 0), upper = c(rep(2, 4), rep(0, 4), 0.9))
  expect_equal(NROW(boxed$A), 0)
})

test_that("bounds go by position or name, and new names rename", {
  default <- game()
  expect_equal(game(lower = c(correlation = 0))$lower, replace(default$lower, 7, 0))
  expect_equal(game(upper = rev(default$upper))$upper, default$upper)
  renamed <- setNames(default$upper, letters[1:7])
  expect_named(game(lower = unname(default$lower), upper = renamed)$lower, letters[1:7])
  expect_equal(game(lower = c(b = 1, correlation = 0), upper = renamed)$lower[c(2, 7)],
               c(b = 1, g = 0))
  expect_refused(game(lower = c(-1, -1)), "7 parameters")
  expect_refused(game(lower = c(size = 0)), "names size")
  expect_refused(game(lower = setNames(default$lower, LETTERS[1:7]), upper = renamed), "names a")
  expect_refused(game(lower = c(correlation = 0, correlation = 0)), "more than once")
  expect_refused(game(lower = c(correlation = -Inf)), "finite")
  expect_refused(game(upper = c(correlation = 2)), "within")
  expect_refused(game(lower = c("y1:x1" = 50)), "above its upper bound")
})

test_that("a model keeps the constants of its formulas but not the data", {
  build <- function(n) {
    data <- simulate_markets(n)
    cutoff <- 0
    kms_entry_game(y1 ~ I(x1 > cutoff), y2 ~ x2, data)
  }
  size <- function(model) length(serialize(model, NULL))
  expect_lt(size(build(1e5)) - size(build(100)), 1e5)
  restored <- unserialize(serialize(build(100), NULL))
  expect_equal(unname(restored$f(markets)), unname(game()$f(markets)))
})

test_that("bad data and formulas are refused with the cause", {
  expect_refused(game(changed(x1 = 1:200 / 7)), "200 distinct values.*Discretise")
  expect_refused(game(changed(x2 = replace(markets$x2, c(3, 9), NA))), "`x2` is missing.*rows 3, 9")
  expect_refused(game(changed(y1 = replace(markets$y1, 5, NA))), "`y1` is missing.*row 5")
  expect_refused(game(changed(y2 = markets$y2 + 1)), "outcome `y2`.*1, 2")
  expect_refused(game(changed(y1 = gl(4, 50))), "two levels")
  expect_refused(game(changed(x1 = 1)), "`x1` is 1 in every row")
  expect_refused(game(transform(simulate_markets(300), x1 = factor(1:300))), "300 cells")
  expect_refused(game(markets[0, ]), "no rows")
  expect_refused(game(1:3), "data frame")
  expect_refused(game(correlated = NA), "TRUE or FALSE")
  expect_refused(game(competition = y1 ~ x1), "one-sided")
  expect_refused(game(competition = ~0), "no regressors")
  refuses <- function(formula, text) expect_refused(kms_entry_game(formula, y2 ~ 1, markets), text)
  refuses(y1 ~ x1 + I(2 * x1), "determine I\\(2 \\* x1\\)")
  refuses(y1 ~ absent, "no column `absent`")
  refuses(y1 ~ markets$x1, "no column `markets`")
  refuses(y1 ~ y2, "uses the outcome")
  refuses(y2 ~ x1, "Both formulas")
  refuses(y1 ~ offset(x1), "offset")
  refuses(y1 ~ I(x1[-1]), "for each row")
  refuses(y1 ~ undefined(x1), "cannot be computed")
  refuses("y1 ~ x1", "`formula1` must be a formula")
})

test_that("yes and no are read in any spelling and order, and a message says how", {
  expected <- game()$f(markets)
  coded <- function(no, yes) ifelse(markets$y1 == 1, yes, no)
  pairs <- list(
    c("No", "Yes"), c("N", "Y"), c("false", "TRUE "), c("F", "T"), c("non", "oui"), c("-", "+"),
    c("0.0", "1.0"), c("out", "in"), c("Not entered", "Entered"), c("2. No", "1. Yes"),
    c("no_entry", "entry"), c(iconv("N\u00e3o", "UTF-8", "latin1"), "Sim"), c("-1", "1")
  )
  for (pair in pairs) {
    text <- coded(pair[[1]], pair[[2]])
    as_factor <- function(levels) structure(match(text, levels), levels = levels, class = "factor")
    for (y1 in list(text, as_factor(pair), as_factor(rev(pair)), as_factor(c("Refused", pair)))) {
      data <- changed(y1 = y1)
      expect_message(model <- game(data), "means entry", class = "kms_entry_coding")
      expect_identical(model$f(data), expected)
    }
  }
  mixed <- changed(y1 = coded(c("no", "NO", "0", "n"), c("Yes", " yes")))
  expect_identical(suppressMessages(game(mixed))$f(mixed), expected)
  expect_message(game(changed(y1 = coded(-1, 1))), "`y1`, 1 means entry and -1 means staying out")
  expect_silent(game(changed(y1 = factor(markets$y1, 1:0), y2 = markets$y2 == 1)))
})

test_that("other factors go by their order, and ambiguous outcomes are refused", {
  expected <- game()$f(markets)
  for (levels in list(c("1", "2"), c("b", "a"), c("No", "Delta"))) {
    data <- changed(y1 = factor(markets$y1, labels = levels))
    expect_message(model <- game(data), sprintf("\"%s\" means entry", levels[[2]]))
    expect_identical(model$f(data), expected)
    out <- markets$y1 == 0
    expect_identical(model$f(droplevels(data[out, ])), expected[out, ])
  }
  ambiguous <- list(
    c("a", "b")[markets$y1 + 1], factor(markets$y1, labels = c("Yes", "Refused")), -markets$y1,
    replace(c("no", "yes")[markets$y1 + 1], 7, "maybe"), factor(markets$y1, 0:2, letters[1:3])
  )
  for (y1 in ambiguous) {
    expect_refused(game(changed(y1 = y1)), "do not tell what means entry")
  }
  expect_refused(game(changed(y1 = factor(markets$y1, labels = c("", "x")))), "blank in rows")
})

test_that("value labels say what a code means, and declared missing values are missing", {
  skip_if_not_installed("haven")
  for (codes in list(c(No = 2, Yes = 1), c(No = 1, Yes = 0), c(No = 1, Yes = 2))) {
    data <- markets
    data$y1 <- haven::labelled(unname(codes[markets$y1 + 1]), c(codes, Refused = 9))
    expect_message(model <- game(data), sprintf("%d means entry", codes[["Yes"]]))
    expect_identical(model$f(haven::zap_labels(data)), game()$f(markets))
  }
  unclear <- replace(markets, "y1", list(haven::labelled(markets$y1, c(Entered = 0, Other = 1))))
  expect_refused(game(unclear), "0 has the label \"Entered\"")
  data$x1 <- haven::labelled_spss(replace(markets$x1, 4, 99), na_values = 99)
  expect_refused(kms_entry_game(y1 ~ I(x1 > 0), y2 ~ x2, data), "missing or infinite in row 4")
})

test_that("covariates are read as labels", {
  expected <- unname(game()$f(markets))
  towns <- iconv(c("Gen\u00e8ve", "Z\u00fcrich"), "UTF-8", "latin1")[(markets$x1 > 0) + 1]
  model <- game(changed(x1 = towns))
  expect_identical(unname(model$f(changed(x1 = iconv(towns, "latin1", "UTF-8")))), expected)
  expect_refused(game(changed(x1 = replace(towns, 2:3, " "))), "`x1` .* blank in rows 2, 3")
  expect_refused(game(changed(x1 = c("hub", "Hub", "spoke", "spoke"))), "case or spaces")

  for (package in c("bit64", "dplyr")) skip_if_not_installed(package)
  wide <- markets
  wide[] <- lapply(markets, bit64::as.integer64)
  expect_identical(game(wide)$compiled, game()$compiled)
  expect_identical(unname(game(wide)$f(wide)), expected)
  wide$x1 <- bit64::as.integer64("9007199254740992") + (markets$x1 > 0)
  expect_identical(unname(game(wide)$f(wide)), expected)
  grouped <- dplyr::group_by(markets, x1)
  expect_identical(unname(game(grouped)$f(grouped)), expected)
})

test_that("a basis has lm()'s regressors, and its cells serve other data", {
  data <- changed(size = rep_len(c(1, 2, 2, 5, 9), 200))
  first <- match(c(1, 2, 5, 9), data$size)
  formulas <- list(
    y1 ~ poly(size, 2), y1 ~ poly(size, 1), y1 ~ stats::poly(size, 3, raw = TRUE), y1 ~ scale(size),
    y1 ~ cbind(size, log(size)), y1 ~ splines::ns(size, 2)
  )
  for (formula in formulas) {
    model <- kms_entry_game(formula, y2 ~ 1, data)
    expect_equal(model$compiled$x1, model.matrix(formula, data)[first, ], ignore_attr = TRUE)
    expect_identical(model$f(data[1:7, ]), model$f(data)[1:7, ])
  }
  model <- kms_entry_game(y1 ~ poly(size, 2) * x1, y2 ~ size, data)
  expect_length(model$cell_prob, 8)
  expect_identical(names(model$lower)[2:3], c("y1:poly(size, 2)1", "y1:poly(size, 2)2"))
  expect_refused(kms_entry_game(y1 ~ cbind(size, cumsum(size)), y2 ~ 1, data), "the same in rows")
})

test_that("a bar in a formula is refused, unless I() makes it a logical or", {
  for (formula in list(y1 ~ x1 | x2, y1 ~ x1 + (1 | x2), y1 ~ (x1 || x2))) {
    expect_refused(kms_entry_game(formula, y2 ~ 1, markets), "`formula1` has `\\|`")
  }
  expect_refused(game(competition = ~ x1 | x2), "`competition` has `\\|`")
  expect_length(kms_entry_game(y1 ~ I(x1 > 0 | x2 > 0), y2 ~ 1, markets)$cell_prob, 2)
})

test_that("estimated shares give the test of the moments written within cells", {
  data <- simulate_markets(3000)
  model <- game(data, competition = list(~x1, ~x2), cell_prob = "estimated")
  known <- game(data, competition = list(~x1, ~x2))
  shares <- rep(known$cell_prob, 4)
  expect_identical(model$cell_prob, known$cell_prob)
  expect_equal(model$f(data), colMeans(known$f(data)) / shares)
  expect_equal(model$g(game_truth), known$g(game_truth) / shares, ignore_attr = TRUE)

  # With no cell share in it, 1{cell} * (1{outcome} - probability) needs no correction.
  inside <- outer(2 * (data$x1 > 0) + (data$x2 > 0) + 1, rep(1:4, 4), "==")
  outcomes <- known$f(data)
  direct <- kms_model(
    moments = function(theta, data) outcomes + inside * rep(model$g(theta), each = nrow(data)),
    lower = model$lower, upper = model$upper, equalities = 9:16, pairs = model$pairs
  )
  resamples <- withr::with_seed(1, replicate(301, sample.int(3000, 3000, TRUE)))
  critical <- function(model) {
    kms_critical_value(model, data, game_truth, 1, method = "as", resamples = resamples)
  }
  expect_equal(critical(model), critical(direct), tolerance = 0.05)
  expect_refused(model$f(data[data$x1 > 0, ]), "'x1=-1, x2=-1' has no rows")
  expect_refused(game(cell_prob = "estimate"), "or \"estimated\"")
})

test_that("whole weights give the shares and frequencies of repeated rows", {
  data <- changed(w = rep_len(1:3, 200) + 2 * (markets$x1 > 0))
  repeated <- data[rep(1:200, data$w), ]
  expect_equal(game(data, weights = ~w)$cell_prob, game(repeated)$cell_prob)
  weighted <- game(data, cell_prob = "estimated", weights = ~w)
  expect_equal(weighted$f(data), game(repeated, cell_prob = "estimated")$f(repeated))
  at <- function(model) prepare_problem(model, data, check_options(B = 51, weights = ~w))$sample
  expect_identical(suppressMessages(at(weighted))$estimate, weighted$f(data))
  expect_refused(at(game(data, cell_prob = "estimated")), "the same `weights`")
  expect_refused(game(data, weights = data$w), "one-sided formula")
  expect_refused(game(data, weights = ~ I(-w)), "negative")
  expect_refused(game(data, weights = ~ I(w * (x1 > 0))), "has no weight")
})

test_that("stated shares that are not the sample's are an error, and chance is not", {
  pose <- function(model, data, ...) prepare_problem(model, data, check_options(B = 51, ...))
  true <- game(cell_prob = c(0.15, 0.15, 0.35, 0.35))
  for (seed in 1:10) {
    data <- simulate_markets(500, seed)
    expect_identical(suppressMessages(pose(true, data))$model$compiled, true$compiled)
    copies <- rep(1:50, each = 30)
    expect_no_error(suppressMessages(pose(true, data[copies, ], cluster = copies)))
  }
  data$w <- rep_len(1:3, 500)
  expect_no_error(suppressMessages(pose(true, data, weights = ~w)))
  wrong <- game(cell_prob = c(0.35, 0.35, 0.15, 0.15))
  fit <- function(model) suppressMessages(kms_ci(model, data, parm = 1, B = 51))
  expect_error(fit(wrong), "in `data` but 0.[13]5", class = "kms_cell_shares")
  expect_error(fit(game(data, weights = ~w)), "weighted differently", class = "kms_cell_shares")
})

test_that("a game takes the cells' shares from the sample that is fitted", {
  data <- transform(simulate_markets(2000), w = 1 + 0.4 * (x1 > 0))
  build <- function(data, ...) game(data, competition = list(~x1, ~x2), ...)
  interval <- function(model, data, ...) {
    fit <- suppressWarnings(suppressMessages(kms_ci(model, data, 1, B = 101, seed = 1, ...)))
    fit$intervals
  }
  whole <- build(data)
  part <- data[-which(data$x1 > 0)[1:300], ]
  expected <- interval(build(part), part)
  expect_true(all(is.finite(expected)))
  expect_equal(interval(whole, part), expected)
  weighted <- interval(build(data, weights = ~w), data, weights = ~w)
  expect_equal(interval(whole, data, weights = ~w), weighted, tolerance = 1e-4)
  part <- data[data$x1 > 0 | data$x2 > 0, ]
  expect_equal(interval(whole, part), interval(build(part), part), tolerance = 0.01)
})
