# The benchmark's step models, with their plain test and their enumerated ends.
step_bench <- function() {
  bench <- new.env()
  sys.source(system.file("bench", "step-models.R", package = "kms"), bench)
  bench
}

step_case <- function(build, seed = 1) {
  withr::with_preserve_seed(step_bench()$with_resamples(build, seed, draws = 201))
}

step_fit <- function(case, ..., extra = list(), estimate_set = FALSE) {
  suppressMessages(suppressWarnings(kms_ci(
    do.call(kms_model, utils::modifyList(case$model, extra)), case$data, resamples = case$resamples,
    seed = 1, studentize = FALSE, ...,
    control = kms_control(estimate_set = estimate_set, overrule = "unseen_event")
  )))
}

# What the engine finds out about a model before any search, and the calls that this took.
survey_steps <- function(arguments, data, theta = NULL) {
  part <- intersect(c("g", "moments"), names(arguments))
  closure <- arguments[[part]]
  calls <- 0
  arguments[[part]] <- function(...) {
    calls <<- calls + 1
    closure(...)
  }
  read <- function(...) {
    model <- do.call(kms_model, utils::modifyList(arguments, list(...)))
    problem <- prepare_problem(model, data, check_options(B = 21))
    calls <<- 0
    read_moments(problem, rbind(if (is.null(theta)) problem$space$middle else theta))
  }
  suppressMessages(suppressWarnings({
    read(smooth = TRUE)
    trusted <- calls
    found <- read()
  }))
  c(found$smoothing, list(slopes = found$slopes[[1]], calls = calls - trusted))
}

regression_data <- function(n = 400) {
  withr::with_seed(1, {
    x <- stats::rnorm(n)
    data.frame(x, y = 1 + x + stats::rnorm(n))
  })
}

# Moments that hold a function of the residual near 0, with a constant and with x as instruments.
residual_model <- function(score, width = 5, units = c(1, 1)) {
  list(
    moments = function(theta, data) {
      m <- score(data$y - theta[[1]] / units[[1]] - theta[[2]] / units[[2]] * data$x)
      cbind(m, m * data$x)
    },
    lower = c(a = -width, b = -width) * units, upper = width * units, equalities = 1:2
  )
}

# Bounds on the means of y and x. The first two moments go through a link; the rest are linear.
link_model <- function(link) {
  list(
    f = function(data) cbind(low = data$y, high = -data$y, left = data$x, right = -data$x) - 0.1,
    g = function(theta) c(c(-1, 1) * link(theta[[1]] + 0.3 * theta[[2]]), -theta[[2]], theta[[2]]),
    lower = c(a = -3, b = -3), upper = 3
  )
}
