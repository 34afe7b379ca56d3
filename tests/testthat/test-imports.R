# Data as files and spreadsheets deliver them give the clean data's result, or name the cause.

filled_ozone <- function(data) {
  cbind(ifelse(is.na(data$Ozone), 0, data$Ozone), -ifelse(is.na(data$Ozone), 200, data$Ozone))
}

ozone_ends <- function(data, ..., f = filled_ozone) {
  model <- kms_model(f, function(theta) c(-theta, theta), lower = 0, upper = 200)
  kms_ci(model, data, ..., B = 201, seed = 1)$intervals
}

mean_ends <- function(data, ..., f = function(data) cbind(data$y), draws = 301) {
  model <- kms_model(f, function(theta) -theta, equalities = 1, lower = -99, upper = 99)
  suppressWarnings(kms_ci(model, data, ..., B = draws, seed = 1))$intervals
}

test_that("codes and the alphabet never stand in for numbers", {
  expect_error(ozone_ends(transform(airquality, Ozone = factor(Ozone))), "`Ozone`.*its codes")
  expect_error(
    ozone_ends(
      transform(airquality, Wind = as.character(Wind)), f = function(data) outer(data$Wind > 8, 1:0)
    ),
    "`Wind`.*alphabet"
  )
  by_month <- function(data) filled_ozone(data) * (data$Month == 5)
  expect_identical(
    ozone_ends(transform(airquality, Month = factor(Month)), f = by_month),
    ozone_ends(airquality, f = by_month)
  )
})

test_that("empty rows are no observations, unless they may be", {
  file <- withr::local_tempfile()
  utils::write.csv(cbind(airquality, site = "a"), file, row.names = FALSE, na = "")
  lines <- readLines(file)
  writeLines(c(lines[1:9], ",,,,,,", lines[-(1:9)], rep(",,,,,,", 9)), file)
  saved <- utils::read.csv(file)
  expect_identical(ozone_ends(saved), ozone_ends(airquality))
  expect_identical(ozone_ends(saved, weights = saved$Day), ozone_ends(airquality, weights = ~Day))
  expect_identical(ozone_ends(airquality["Ozone"]), ozone_ends(airquality))
  expect_error(ozone_ends(airquality[1:2]), "empty in rows 5, 27")
})

test_that("dates have one order however they are spelt", {
  dates <- seq(as.Date("1995-01-20"), by = "month", length.out = 90)
  shuffled <- withr::with_seed(1, sample(90))
  spellings <- c("%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%b %Y", "%Y-%m", "%d%b%Y", "%m/%d/%y", "%Ym%m")
  texts <- c(
    lapply(spellings, format, x = dates),
    list(interaction(format(dates, "%Y"), as.integer(format(dates, "%m"))))
  )
  for (text in texts) {
    expect_identical(dated_clusters(text[shuffled]), shuffled - 1L, label = text[[1]])
    expect_true(find_dates(data.frame(when = text), NULL)$certain, label = text[[1]])
  }
  expect_error(dated_clusters(as.double(as.character(texts[[9]]))), "no known order")
  expect_error(
    dated_clusters(c("03/01/2020", "02/03/2020", "01/02/2020", "02/01/2020")), "no known order"
  )
  expect_null(find_dates(data.frame(zip = as.character(10001:10090), y = 1:90), NULL))
  expect_identical(find_dates(data.frame(obs_time = 1:90), NULL)$name, "obs_time")
})

test_that("an individual is the same on both sides of a pair", {
  pairs <- subset(expand.grid(i = 1:31, j = 1:31), i < j)
  pairs$y <- sin(pairs$i) + sin(pairs$j)
  ends <- function(data) mean_ends(data, sampling = kms_sampling(dyads = ~ i + j))
  expect_identical(ends(transform(pairs, i = sprintf("%03d", i))), ends(pairs))
  expect_error(ends(transform(pairs, i = paste0("a", i), j = paste0("A", j))), "`dyads`.*case")
})

test_that("rows that come back in another order stop a call that needs their order", {
  data <- withr::with_seed(1, data.frame(key = sample(9, 99, TRUE), y = rnorm(99), w = runif(99)))
  merged <- function(data) cbind(merge(data, data.frame(key = 1:9))$y)
  expect_error(mean_ends(data, weights = ~w, f = merged), "order of its own")
})

test_that("a series keeps its frequency on resamples", {
  series <- ts(cbind(a = 1:24, b = 1:24), start = 2000, frequency = 12)
  expect_identical(tsp(take_rows(series, c(3, 3, 1), 24))[c(1, 3)], c(2000, 12))
  expect_identical(frequency(take_rows(series[, 1], 24:1, 24)), 12)
})

test_that("a row of weight 0 may have missing values, and is not counted", {
  data <- withr::with_seed(1, data.frame(y = rnorm(300), x = rnorm(300), w = rep(0:2, 100)))
  gaps <- within(data, y[w == 0] <- x[w == 0] <- NA)
  general <- kms_model(
    moments = function(theta, data) outer(data$y - theta, c(1, -1)) - 0.3, instruments = ~x,
    lower = -9, upper = 9
  )
  fit <- function(data) {
    kms_ci(general, data, 1, target = function(theta, data) theta * data$x, weights = ~w, seed = 1)
  }
  expect_equal(fit(gaps)$intervals, fit(data)$intervals, tolerance = 1e-4)
  expect_equal(mean_ends(gaps, weights = ~w), mean_ends(data, weights = ~w))
  expect_identical(nobs(fit(gaps)), 200L)
})

test_that("a survey's lone clusters follow its option, and its advice can be followed", {
  skip_if_not_installed("survey")
  withr::local_seed(1)
  data <- data.frame(village = rep(1:81, each = 3), id = 1:243, w = runif(243, 1, 3))
  data <- transform(data, region = pmax(village %/% 2, village - 30), y = rnorm(81)[village])
  design <- survey::svydesign(~village, strata = ~region, weights = ~w, data = data)
  expect_error(mean_ends(design), "survey.lonely.psu")
  for (rule in c("certainty", "remove", "adjust", "average")) {
    withr::local_options(survey.lonely.psu = rule)
    wanted <- confint(survey::svymean(~y, design))
    expect_equal(diff(c(mean_ends(design, draws = 4001))), diff(c(wanted)), tolerance = 0.1)
  }
  data <- transform(data, villages = 100, people = 50)
  staged <- survey::svydesign(~ village + id, fpc = ~ villages + people, data = data)
  expect_error(mean_ends(staged), "mrbbootstrap")
  uneven <- suppressWarnings(survey::svydesign(~1, fpc = ~ I(w / 4), data = data))
  expect_error(mean_ends(uneven), "`fpc` that varies")
})

test_that("a game's terms mean the same in new rows, or are refused", {
  withr::local_seed(1)
  long <- expand.grid(chain = c("A", "B"), town = 1:100)
  long <- transform(
    long, enters = runif(200) < 0.5, size = rexp(200), year = 2000 + town %/% 10,
    kind = factor(c("low", "mid", "top"))[1 + town %% 3]
  )
  entry <- function(formula, rows) {
    game <- kms_game(formula, long, ~town, ~chain, competition = "same")
    c(t(predict(game, rows, theta = c(-1, 0.5, 0), type = "firm")$lower))
  }
  top <- droplevels(long[long$kind == "top", ])
  expect_equal(entry(enters ~ as.integer(kind), top), rep(pnorm(0.5), 66), tolerance = 0.01)
  pooled <- c(
    enters ~ I(year - min(year)), enters ~ rank(size), enters ~ I(size / max(size)),
    enters ~ as.integer(factor(year))
  )
  for (formula in pooled) expect_error(entry(formula, top), "all the rows")
})

test_that("a target may pass its arguments on", {
  data <- withr::with_seed(1, data.frame(y = rnorm(99, 2), x = rnorm(99, 1)))
  plain <- function(theta, data) theta[[1]] * data$x
  wanted <- mean_ends(data, target = plain)
  expect_identical(mean_ends(data, target = function(...) plain(...)), wanted)
  forwarding <- function(theta, data) do.call(plain, as.list(environment()))
  expect_identical(mean_ends(data, target = forwarding), wanted)
})

test_that("threads heed mc.cores, and advice can be pasted under a decimal comma", {
  withr::local_options(mc.cores = 1, OutDec = ",")
  expect_equal(default_threads(), 1)
  expect_error(confint(rhombus_fit(), level = 0.9), "level = 0.9)", fixed = TRUE)
})
