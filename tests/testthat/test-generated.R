generated <- new.env(parent = globalenv())
sys.source(system.file("bench", "generated-checks.R", package = "kms"), generated)

test_that("generated models agree across forms, and with their tests and regions", {
  skip_on_cran()
  withr::local_preserve_seed()
  skip_if_not_installed("survey")
  # Four methods under each design, in three forms; every fifth case is also inverted.
  numbers <- Filter(function(number) (number + number %/% 8) %% 2 == 0, 0:79)
  table <- do.call(rbind, lapply(numbers, function(number) {
    generated$examine_case(
      generated$models$generated_case(number), count = 3, invert = number %% 5 == 0
    )
  }))
  expect_setequal(table$design, names(generated$models$designs$generated_designs))
  expect_setequal(table$method, setdiff(names(inference_methods), "fsst"))
  expect_length(unique(table$form), 7)
  expect_gt(mean(table$warnings == ""), 0.8)
  expect_equal(table$number[which(table$gap > generated$form_tolerance)], integer())
  expect_equal(table$number[which(!table$test_agrees | !table$region_agrees)], integer())
  expect_gt(sum(table$test_agrees, na.rm = TRUE), 4)
  expect_lt(mean(c(table$misses_lower, table$misses_upper)), 0.1)
})

test_that("under a maximum over the other parameters, generated tests and intervals agree", {
  skip_on_cran()
  withr::local_preserve_seed()
  skip_if_not_installed("survey")
  cases <- Filter(function(case) case$d == 3, lapply(8 * 0:19, generated$models$generated_case))
  agrees <- vapply(utils::head(cases, 3), generated$agrees_at_kink, NA)
  expect_gt(sum(!is.na(agrees)), 1)
  expect_true(all(agrees, na.rm = TRUE))
})

test_that("a share that ties by chance in one trial is not taken for merged clusters", {
  withr::local_preserve_seed()
  case <- generated$models$generated_case(449)
  form <- generated$models$generated_forms(case)[["first stage"]]
  fit <- generated$observe(kms_ci, case, form, parm = case$parm)$value
  expect_identical(fit$endpoints$status, rep("converged", 2))
})

test_that("a generated model's ends are those of a linear program on its population", {
  skip_if_not_installed("Rglpk")
  withr::local_preserve_seed()
  for (number in 1:20) {
    case <- generated$models$generated_case(number)
    ends <- vapply(c(FALSE, TRUE), function(max) {
      Rglpk::Rglpk_solve_LP(
        seq_len(case$d) == case$parm, rbind(case$slopes, -case$slopes),
        rep("<=", 2 * nrow(case$slopes)), c(case$means, -case$means) + case$half,
        list(lower = list(ind = seq_len(case$d), val = rep(-Inf, case$d))), max = max
      )$optimum
    }, 0)
    expect_equal(case$ends / case$unit[[case$parm]], if (case$curved) asinh(ends) else ends)
  }
})
