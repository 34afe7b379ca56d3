fit <- rhombus_fit()

test_that("every method's paper is in the citation, and a summary names its own", {
  cited <- vapply(utils::citation("kms"), function(entry) {
    toString(c(unlist(entry$author$family), entry$year))
  }, "")
  for (method in inference_methods) {
    expect_true(gsub(" and | [(]", ", ", sub(")", "", method$paper, fixed = TRUE)) %in% cited)
  }
  expect_match(printed(summary(rhombus_fit(method = "as"))), "cite Andrews and Soares (2010)",
               fixed = TRUE)
})

test_that("print gives the intervals, then the facts, and no doubt where there is none", {
  expect_match(
    printed(fit),
    "^95% confidence intervals lower upper a 2.0.* b .* n = 150, B = 201, method = \"kms\" [^!]*$"
  )
  expect_output(expect_invisible(print(fit)))
})

test_that("print keeps every doubt", {
  expect_match(
    printed(rhombus_fit(model = rhombus_model(upper = c(4, 10)))),
    "upper: boundary .* ! The boundary .* the upper end of `a`"
  )
  expect_match(
    printed(rhombus_fit(model = rejected_model())), "NA NA empty .* violates .*`sum_low`"
  )
  expect_match(printed(rhombus_fit(cluster = rep(1:10, 15))), "in 10 clusters.* only 10 clusters")
  never <- rhombus_with(function(data) cbind(never = data$Sepal.Width > 9), c(0, 0))
  expect_match(printed(rhombus_fit(model = never)), "! Dropped `never`")
  fragile <- rhombus_model(f = function(data) {
    if (sum(data$Species == "setosa") > 55) stop("unbalanced") else colMeans(rhombus_columns(data))
  })
  expect_match(printed(rhombus_fit(model = fragile)), "! `f` failed on \\d+ of 201 resamples")
})

test_that("the ends of a narrow interval print differently, whatever the other terms' sizes", {
  ranges <- rbind(c(1000.0011, 1000.0019), c(2e-9, 3e-9), c(-Inf, 4), c(NA, NA))
  text <- format_ranges(ranges, 4)
  expect_equal(as.numeric(text[1, ]), ranges[1, ], tolerance = 1e-8)
  expect_equal(c(t(text[-1, ])), c("2e-09", "3e-09", "-Inf", "4", "NA", "NA"))
})

test_that("summary names the moments that bind, and both critical values", {
  ends <- summary(fit)$ends
  expect_equal(ends$binding, list(
    c("sum_low", "gap_low"), c("sum_high", "gap_high"),
    c("sum_low", "gap_high"), c("sum_high", "gap_low")
  ))
  plain <- kms_critical_value(rhombus_model(), iris, fit$theta, method = "as", B = 201, seed = 1)
  expect_equal(ends$as_critical_value, plain)
  expect_match(
    printed(summary(fit)),
    "Estimated identified set.*Andrews-Soares.*Binding moments.*Theta at each end.*near misses"
  )
})

test_that("an equality binds from either side", {
  model <- kms_model(
    function(data) cbind(mean = data$Sepal.Width), function(theta) -theta, 0, 10, equalities = 1
  )
  expect_equal(summary(rhombus_fit(model = model))$ends$binding, list("mean", "mean"))
})

test_that("summary copes with profiling, rejection, near misses and no estimated set", {
  profiled <- rhombus_fit(method = "bcs", parm = "a")
  expect_equal(profiled$as_critical_value, c(NA_real_, NA_real_))
  expect_false(grepl("Andrews", printed(summary(profiled))))
  expect_match(printed(summary(rhombus_fit(model = rejected_model()))), "violated: `sum_low`")
  bare <- rhombus_fit(control = kms_control(estimate_set = FALSE))
  bare$near_misses <- transform(bare$history[1, 1:6], value = -7.5, noise = 0.2)
  expect_match(printed(summary(bare)), "was not estimated.*Near misses .* a lower -7.5")
})

test_that("confint picks terms and names its columns as stats does", {
  for (level in c(0.95, 0.9)) {
    expect_equal(
      colnames(confint(rhombus_fit(level = level))),
      colnames(confint(lm(dist ~ speed, cars), level = level))
    )
  }
  expect_equal(c(t(confint(fit))), fit$endpoints$value)
  expect_equal(confint(fit, "b"), confint(fit)[2, , drop = FALSE])
  expect_equal(confint(fit, 2:1), confint(fit)[2:1, ])
  lower <- confint(rhombus_fit(side = "lower"))
  expect_equal(colnames(lower), c("5 %", "100 %"))
  expect_equal(unname(lower[, 2]), c(10, 10))
  expect_equal(colnames(confint(rhombus_fit(side = "upper"))), c("0 %", "95 %"))
  expect_error(confint(fit, "c"), "`parm` names `c`", class = "kms_error")
  expect_error(confint(fit, levl = 0.9), "`levl`", class = "kms_error")
})

test_that("another level is refused, with the call that computes it", {
  mine <- fit
  expect_error(confint(mine, level = 0.9), "update\\(mine, level = 0.9\\)", class = "kms_error")
  expect_error(tidy(mine, conf.level = 0.9), "update\\(mine, level = 0.9\\)", class = "kms_error")
  expect_error(confint(mine, level = 95), "not 95", class = "kms_error")
  expect_equal(confint(mine, level = 1 - 0.05), confint(mine))
})

test_that("the tidiers agree with confint and are the generics package's", {
  expected <- data.frame(
    term = c("a", "b"), conf.low = unname(confint(fit)[, 1]), conf.high = unname(confint(fit)[, 2])
  )
  expect_equal(as.data.frame(fit), expected)
  expect_equal(generics::tidy(fit, conf.int = TRUE)[names(expected)], expected)
  expect_identical(kms::tidy, generics::tidy)
  expect_identical(kms::glance, generics::glance)
  both <- rbind(glance(fit), glance(rhombus_fit(cluster = rep(1:10, 15))))
  expect_equal(both$clusters, c(NA, 10))
  expect_equal(both$doubts, c(0, 1))
  expect_equal(both$inequalities, c(4, 4))
  expect_equal(nobs(fit), 150)
})

test_that("update changes and removes arguments, and says what it cannot find", {
  model <- rhombus_model()
  data <- iris
  first <- kms_ci(model, data, parm = "a", B = 201, seed = 1)
  expect_equal(confint(update(first, level = 0.8, parm = NULL)), confint(rhombus_fit(level = 0.8)))
  expect_equal(update(first, B = 99, evaluate = FALSE)$B, 99)
  expect_error(update(first, 0.9), "no name", class = "kms_error")
  rm(data)
  expect_error(update(first), "does not keep its `data`", class = "kms_error")
  expect_equal(confint(update(first, data = iris)), confint(first))
})
