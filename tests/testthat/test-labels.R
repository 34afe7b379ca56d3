test_that("every kind of column gives the same groups", {
  group <- c(2, 1, 2, 3, 1)
  columns <- list(
    group, as.integer(group), letters[group], factor(group, 3:0), ordered(group), I(group),
    as.Date("2020-01-01") + group, as.POSIXlt(as.Date("2020-01-01") + group), matrix(group),
    structure(group, labels = c(north = 1), class = c("haven_labelled", "vctrs_vctr", "double"))
  )
  for (column in columns) {
    x <- clean_labels(column, "`cluster`")
    expect_identical(match(x, unique(x)), c(1L, 2L, 1L, 3L, 2L))
    expect_true(is.factor(x) || is.null(attributes(x)))
  }
  expect_error(clean_labels(list(1, 2), "`cluster`"), "`cluster` must be one", class = "kms_error")
  expect_error(clean_labels(diag(2), "`cluster`"), "2 x 2", class = "kms_error")
})

test_that("missing and blank labels are refused with their rows", {
  blank <- c("a", "", "b", " \t", NA, "\u00a0")
  for (x in list(blank, factor(blank))) {
    expect_error(clean_labels(x, "`town`"), "`town` is missing or blank in rows 2, 4, 5, 6")
  }
  expect_error(clean_labels(c(1, NaN), "`id`"), "row 2", class = "kms_missing_error")
  spss <- structure(c(1, 99, 2), na_values = 99, class = c("haven_labelled_spss", "haven_labelled"))
  expect_error(clean_labels(spss, "`id`"), "row 2")
  unused <- factor(c("a", "b"), c("", "A", "a", "b"))
  expect_identical(clean_labels(unused, "`id`"), unused)
})

test_that("labels that differ by case or spaces are refused, and the remedy works", {
  for (twin in c("NEW YORK", " New York", "New York\u00a0", "New  York", "\ufeffNew York")) {
    x <- c("Boston", "New York", twin)
    expect_error(clean_labels(x, "`town`"), "\"New York\" \\(row 2\\) and .* \\(row 3\\)")
    expect_error(clean_labels(factor(x), "`town`"), "case or spaces")
    expect_length(unique(clean_labels(factor(match(x, unique(x))), "`town`")), 3)
  }
})

test_that("one label in several encodings is one label", {
  bytes <- c("Z\xfcrich", "Z\xc3\xbcrich")
  x <- c(`Encoding<-`(bytes, c("latin1", "UTF-8")), "Bern")
  right <- c(rep("Z\u00fcrich", 2), "Bern")
  expect_identical(clean_labels(x, "`town`"), right)
  coded <- structure(1:3, levels = x, class = "factor")
  expect_identical(levels(clean_labels(coded, "`town`")), unique(right))
  withr::with_locale(c(LC_CTYPE = "C"), expect_true(all(clean_labels(x, "`town`") == right)))
  expect_length(unique(clean_labels(c("Z\xfcrich", "Z\xe4rich"), "`town`")), 2)
})

test_that("integer64 is read exactly", {
  skip_if_not_installed("bit64")
  small <- c(0, -1, 1, 2^31, -2^31, 2^32 + 5, -2^40 - 3, 2^53 - 1, NA)
  expect_identical(plain_numbers(bit64::as.integer64(small)), small)
  expect_identical(clean_labels(bit64::as.integer64(small[-9]), "`id`"), small[-9])
  expect_identical(plain_numbers(letters), letters)
  sorted <- c(
    "-9223372036854775807", "-9007199254740993", "-100000", "-7", "0", "99999",
    "9007199254740992", "9007199254740993", "9223372036854775807"
  )
  x <- clean_labels(bit64::as.integer64(rev(sorted)), "`id`")
  expect_identical(x, factor(rev(sorted), sorted))
  expect_error(clean_labels(bit64::as.integer64(c(sorted, NA)), "`id`"), "row 10")
})
