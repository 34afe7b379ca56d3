clean <- withr::with_seed(1, {
  data.frame(y = rpois(120, 4) + 0, seen = rbinom(120, 1, 0.8) + 0, firm = rep(1:40, 3) + 0)
})
missing_f <- function(data) {
  cbind(low = data$y * (data$seen == 1), high = -ifelse(data$seen == 1, data$y, 10))
}
models <- list(
  rows = bracket_model(f = missing_f), general = as_general(bracket_model(f = missing_f)),
  estimates = bracket_model(f = function(data) colMeans(missing_f(data)))
)
results <- function(data) {
  lapply(models, kms_critical_value, data, 3.3, cluster = ~firm, gms = "linear", B = 20, seed = 1)
}
expected <- results(clean)

test_that("matrices, and integer, logical and factor columns, give the clean frame's result", {
  expect_true(all(unlist(expected) > 0))
  expect_identical(results(as.matrix(clean)), expected)
  typed <- transform(clean, y = as.integer(y), seen = seen == 1, firm = factor(-firm))
  expect_identical(results(typed), expected)
  expect_identical(results(transform(clean, seen = factor(seen))), expected)
})

test_that("tibbles and data.tables give the clean frame's result", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_identical(results(tibble::as_tibble(clean)), expected)
  expect_identical(results(data.table::as.data.table(clean)), expected)
  by_index <- bracket_model(f = function(data) cbind(data[, "y"], -data[, "y"] - 1))
  expect_identical(
    quick_interval(by_index, tibble::as_tibble(clean)), quick_interval(by_index, clean)
  )
})

test_that("Stata and SPSS files give the clean frame's result", {
  skip_if_not_installed("haven")
  labelled <- transform(clean, seen = haven::labelled(seen, c(no = 0, yes = 1), "Answered?"))
  labelled$firm <- haven::labelled(clean$firm, c(first = 1))
  path <- withr::local_tempfile()
  haven::write_dta(labelled, path)
  expect_identical(results(haven::read_dta(path)), expected)
  by_label <- bracket_model(f = function(data) {
    missing_f(list(y = data$y, seen = haven::as_factor(data$seen) == "yes"))
  })
  expect_identical(
    quick_interval(by_label, haven::read_dta(path)), quick_interval(models$rows, clean)
  )
  haven::write_sav(labelled, path)
  expect_identical(results(haven::read_sav(path)), expected)
  for (f in list(as.matrix, identity, function(data) data$seen, function(data) data$seen^2 %/% 1)) {
    model <- kms_model(f, `-`, 0, 1, equalities = 1)
    expect_identical(
      quick_interval(model, haven::read_sav(path)["seen"]), quick_interval(model, clean["seen"])
    )
  }
  labelled$y <- haven::labelled_spss(replace(clean$y, 2, 99), c(refused = 99), na_values = 99)
  haven::write_sav(labelled, path)
  expect_refusal(results(haven::read_sav(path, user_na = TRUE)), "missing values in 1 row \\(2\\)")
})

test_that("a logical or integer matrix of moments works, however large its sum", {
  at <- function(f) quick_interval(kms_model(f, `-`, -1, 1e10, equalities = 1), clean)
  expect_identical(at(function(data) data$y > 3), at(function(data) 0 + (data$y > 3)))
  expect_identical(at(function(data) as.integer(1e8 * data$y)), at(function(data) 1e8 * data$y))
})

test_that("names with spaces, accents and per cent signs survive", {
  names <- c("gr\u00f6\u00dfe in %", "d\u00e9but \"bas\"", "haut %s")
  model <- bracket_model(
    f = function(data) `colnames<-`(missing_f(data), names[2:3]), keep = names[[2]],
    g = function(theta) c(-1, 1) * theta[[names[[1]]]], lower = setNames(0, names[[1]]), upper = 5
  )
  expect_warning(fit <- kms_ci(model, clean, names[[1]], seed = 1), class = "kms_boundary")
  expect_identical(c(colnames(fit$theta), colnames(fit$h)), names)
  expect_identical(fit$endpoints$term, names[c(1, 1)])
})

test_that("numbers read as text are named", {
  for (y in list(as.character(clean$y), factor(clean$y), paste0(clean$y, ",5"))) {
    spoilt <- replace(clean, "y", list(y))
    for (model in models) {
      expect_refusal(suppressWarnings(kms_ci(model, spoilt)), "`y` holds numbers as")
    }
  }
  expect_refusal(kms_ci(bracket_model(f = function(data) data[1:2]), spoilt), "a factor in `y`")
})

test_that("missing and infinite values are named by row and moment, and never dropped", {
  holed <- transform(clean, y = replace(y, c(5, 17), NA), seen = replace(seen, c(5, 17), 0))
  expect_refusal(kms_ci(models$rows, holed), "missing values in 2 rows \\(5, 17\\).* `low`\\.")
  expect_refusal(kms_ci(models$general, holed), "missing values in 2 rows \\(5, 17\\).* `low`\\.")
  expect_refusal(kms_ci(models$estimates, holed), "estimates for `low`")
  endless <- transform(clean, y = replace(y, 8, Inf), seen = 1)
  expect_refusal(kms_ci(models$rows, endless), "infinite values in 1 row \\(8\\).*finite bound")
  dropping <- bracket_model(f = function(data) model.matrix(~y, data))
  expect_refusal(kms_ci(dropping, holed), "118 rows for the 120")
  dropping <- kms_model(function(data) na.omit(data$y), function(theta) -theta, 0, 9)
  expect_refusal(kms_ci(dropping, holed), "118 rows for the 120")
})

test_that("too few rows, or something that is not data, is refused", {
  for (model in models) {
    expect_refusal(kms_ci(model, clean[1:3, ]), "3 rows, which is too few")
    expect_refusal(kms_ci(model, clean[0, ]), "0 rows")
  }
  expect_refusal(kms_ci(models$rows, "survey.csv"), "Read the file")
  expect_refusal(kms_ci(models$rows, utils::data), "`data` must.*a function")
})

test_that("data may be a list that only the closures understand", {
  expect_identical(quick_interval(models$rows, as.list(clean)), quick_interval(models$rows, clean))
})
