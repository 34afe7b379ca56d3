plain <- rhombus_fit()
boxed <- rhombus_fit(model = rhombus_model(upper = c(4, 10)))
one_sided <- rhombus_fit(side = "lower", level = 0.9, method = "as", parm = "b")
rejected <- rhombus_fit(model = rejected_model())
clustered <- rhombus_fit(cluster = rep(1:10, 15))

# The cells of a table's rows as a reader sees them.
html_cells <- function(html) {
  page <- xml2::read_html(paste(html, collapse = "\n"), encoding = "UTF-8")
  rows <- lapply(xml2::xml_find_all(page, "//tr"), xml2::xml_children)
  do.call(rbind, lapply(rows, xml2::xml_text, trim = TRUE))
}

test_that("tidy() carries the set, each end's status and its doubts", {
  table <- tidy(boxed)
  expect_identical(table[c("term", "conf.low", "conf.high")], as.data.frame(boxed))
  expect_identical(cbind(table$set.low, table$set.high), unname(boxed$estimated_set))
  means <- colMeans(iris[1:4])
  expect_equal(tidy(plain)$estimate[[1]], sum(means) / 4, tolerance = 1e-4)
  expect_identical(table$status.high, c("boundary", "converged"))
  expect_match(table$doubts.high[[1]], "kms_boundary")
  expect_identical(table$doubts.low[[1]], "")
  expect_identical(tidy(one_sided)[c("status.high", "doubts.high")], data.frame(
    status.high = "open", doubts.high = ""
  ))
  expect_identical(tidy(rejected)$status.low, c("empty", "empty"))
  expect_identical(tidy(rejected)$estimate, c(NA_real_, NA_real_))
  expect_match(unlist(tidy(clustered)[c("doubts.low", "doubts.high")]), "kms_few_clusters")
  unestimated <- rhombus_fit(control = kms_control(estimate_set = FALSE))
  expect_identical(tidy(unestimated)$set.low, c(NA_real_, NA_real_))
})

test_that("tidy() answers the calls that modelsummary makes, and never mislabels a level", {
  hidden <- function(...) suppressWarnings(try(generics::tidy(...), silent = TRUE))
  expect_identical(hidden(plain, conf.int = TRUE, conf.level = 0.95, vcov = NULL), tidy(plain))
  expect_true(all(c("term", "estimate", "std.error", "conf.low") %in% names(tidy(plain))))
  expect_identical(hidden(one_sided, conf.int = FALSE), tidy(one_sided))
  expect_message(
    refused <- hidden(one_sided, conf.int = TRUE, conf.level = 0.95), "`conf_level = 0.9`"
  )
  expect_s3_class(refused, "try-error")
})

test_that("tidy() takes a level of NULL to mean the fit's own", {
  expect_identical(tidy(one_sided, conf.int = TRUE, conf.level = NULL), tidy(one_sided))
})

test_that("ends are rounded outward, by less than a digit, and round ones stay", {
  x <- withr::with_seed(1, rnorm(500) * 10^runif(500, -4, 4))
  for (decimals in c(0, 2, 5)) {
    low <- as.numeric(round_outward(x, rep(FALSE, 500), decimals))
    high <- as.numeric(round_outward(x, rep(TRUE, 500), decimals))
    expect_true(all(low <= x & x <= high))
    expect_equal(high - low, rep(10^-decimals, 500), tolerance = 1e-6)
  }
  expect_identical(
    round_outward(c(0.07, 0.29, -0.001, Inf), c(TRUE, FALSE, TRUE, TRUE), 2),
    c("0.07", "0.29", "0.00", "Inf")
  )
})

test_that("each row has the decimals that its scale needs", {
  fit <- plain
  fit$estimated_set[] <- fit$intervals[] <- c(1.23456e-5, 12345.6, 1.29876e-5, 23456.7)
  expect_match(kms_table(fit), "[0.000012345, 0.000012988]", fixed = TRUE, all = FALSE)
  expect_match(kms_table(fit), "[12345, 23457]", fixed = TRUE, all = FALSE)
  expect_match(kms_table(fit, digits = 1), "[0.0, 0.1]", fixed = TRUE, all = FALSE)
  one_sided$intervals[] <- c(0.12345, 1e6)
  expect_match(kms_table(one_sided), "[0.123, ", fixed = TRUE, all = FALSE)
})

test_that("every caveat marks its own ends, and has a note", {
  skip_if_not_installed("xml2")
  missed <- plain
  missed$near_misses <- data.frame(term = "b", side = "upper", value = 3)
  missed$endpoints$held_by <- c("the upper bound of `b`", NA, NA, NA)
  fits <- list(plain, Boxed = boxed, one_sided, rejected, clustered, missed)
  table <- kms_table(fits, format = "html", digits = 0)
  cells <- html_cells(table)
  expect_identical(cells[1, ], c("", "(1)", "Boxed", "(3)", "(4)", "(5)", "(6)"))
  expect_identical(cells[-1, 1], c("a", "b", "Observations", "Clusters", "Level", "Method"))
  expect_identical(cells[4:7, 4], c("150", "", "90%", "Andrews-Soares projection"))
  notes <- function(cell, end) {
    mark <- sub("^empty|[^a-z]*", "", strsplit(sub("]", "", cell), ", ")[[1]][[end]])
    paste(grep(sprintf("<sup>%s</sup> [A-Z]", mark), table, value = TRUE), collapse = "")
  }
  expect_identical(cells[2, c(2, 4)], c("[2, 5]", ""))
  expect_match(notes(cells[2, 3], 2), "boundary of the parameter space")
  expect_match(notes(cells[3, 4], 2), "one-sided")
  expect_match(notes(cells[2, 5], 1), "reject the model")
  expect_match(c(notes(cells[2, 6], 1), notes(cells[3, 6], 2)), "10 clusters")
  expect_match(notes(cells[2, 7], 1), "upper bound of b")
  expect_match(notes(cells[3, 7], 2), "Other bootstrap draws")
  expect_identical(c(notes(cells[2, 3], 1), notes(cells[3, 7], 1)), c("", ""))
})

awkward <- c("[a]_1 & <b>50%</b> $x$ #", "*c* | \\d{e} ^~ `f` --\"\u03b2\u00e9")
awkward_fit <- rhombus_fit(
  model = rhombus_model(lower = stats::setNames(c(-10, -10), awkward), upper = c(4, 10))
)
awkward_table <- function(format) {
  kms_table(stats::setNames(list(awkward_fit, rejected), awkward), format = format)
}

test_that("names stay text in HTML, Markdown and text", {
  for (package in c("xml2", "commonmark")) skip_if_not_installed(package)
  markdown <- commonmark::markdown_html(awkward_table("markdown"), extensions = "table")
  for (cells in list(html_cells(awkward_table("html")), html_cells(markdown))) {
    expect_identical(cells[1, -1], awkward)
    expect_identical(cells[2:3, 1], awkward)
  }
  skip_if_not(l10n_info()[["UTF-8"]])
  expect_identical(startsWith(awkward_table("text")[3:4], awkward), c(TRUE, TRUE))
})

test_that("the LaTeX compiles without a package", {
  skip_on_cran()
  skip_if_not(nzchar(Sys.which("pdflatex")), "pdflatex is not installed")
  withr::local_dir(withr::local_tempdir())
  page <- c("\\documentclass{article}\\begin{document}", awkward_table("latex"), "\\end{document}")
  writeLines(enc2utf8(page), "table.tex", useBytes = TRUE)
  status <- system2("pdflatex", c("-interaction=batchmode", "table.tex"), FALSE, FALSE)
  expect_identical(status, 0L)
})

test_that("a table goes into a knitr document as it is", {
  chunk <- c("```{r, echo = FALSE}", "kms_table(plain, format = 'markdown')", "```")
  text <- knitr::knit(text = chunk, quiet = TRUE)
  expect_match(text, "\n|Observations", fixed = TRUE)
})

test_that("fits of format 1 make tables, and other things are refused", {
  old <- readRDS(test_path("fixtures", "fit-1.rds"))
  expect_output(print(kms_table(Old = old)), "Old.*calibrated projection")
  expect_identical(tidy(old)$status.low, c("converged", "converged"))
  expect_identical(tidy(old)$mc.error.low, c(NA_real_, NA_real_))
  old$endpoints$mc_error <- 1:4 / 10
  expect_identical(tidy(old)$mc.error.high, c(0.2, 0.4))
  expect_refusal(kms_table(), "at least one")
  expect_refusal(kms_table(plain, fromat = "html"), "`fromat` must come from kms_ci")
  expect_refusal(kms_table(lm(dist ~ speed, cars)), "class lm")
  expect_refusal(kms_table(plain, format = "word"), "`format`")
  expect_refusal(kms_table(plain, digits = -1), "`digits`")
})
