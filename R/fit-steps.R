# What a fit records and says about moments that are steps in theta.

# With more free parameters than this, the search has missed small far pieces of a set with steps.
surely_searched <- 2

# NULL for a smooth model.
read_steps <- function(result, problem) {
  if (!is.null(result$bandwidth)) {
    list(
      moments = problem$sample$labels[result$stepped],
      bandwidth = stats::setNames(result$bandwidth, names(problem$space$lower)),
      gradient = if (result$own_slopes) "used" else if (has_gradient(problem)) "ignored" else "none"
    )
  }
}

steps_note <- function(fit) {
  if (is.null(fit$steps)) {
    return(NULL)
  }
  found <- length(fit$steps$moments)
  sentences <- c(
    if (found == 0) {
      "The moments were declared to have steps, though none were found."
    } else {
      sprintf("Steps were found in %d of %s.", found, count_of(sum(!fit$moments$dropped), "moment"))
    },
    switch(fit$steps$gradient,
      used = "Slopes are from `grad`.",
      ignored = "Slopes are smoothed; `grad` misses the steps, and was not used.",
      none = "Slopes are smoothed."
    ),
    if (sum(fit$lower < fit$upper) > surely_searched) {
      "With this many parameters, check the ends with a larger `effort`."
    }
  )
  paste(sentences, collapse = " ")
}

# A moment with steps stops short of the critical value at an end, and its next step would pass it.
step_slack <- function(fit, row) {
  stopped <- !is.null(fit$steps) && fit$endpoints$status[[row]] == "converged"
  if (stopped && is.null(method_of(fit)$statistic)) -fit$endpoints$max_violation[[row]] else 0
}

print_steps <- function(fit) {
  steps <- fit$steps
  if (is.null(steps)) {
    return(invisible())
  }
  if (length(steps$moments) > 0 && length(steps$moments) < sum(!fit$moments$dropped)) {
    say(paste("Moments with steps:", enumerate(sprintf("`%s`", steps$moments), 8)))
  }
  widths <- paste(names(steps$bandwidth), "=", format_each(steps$bandwidth, 3))
  say(paste("Bandwidths:", toString(widths)))
}

# kms_check()'s findings. The user's word that the model is smooth is put to the test.
step_findings <- function(model, problem, probes) {
  trusted <- isTRUE(model[["smooth"]])
  if (trusted) {
    problem$job$spec$model$smooth <- NA
    probes <- read_moments(without_gradient(problem), probes$theta[1, , drop = FALSE])
  }
  stepped <- probes$smoothing$moments
  if (length(stepped) == 0) {
    return(NULL)
  }
  finding(
    "steps", if (trusted) "warning" else "note", "There are steps in %s. %s",
    enumerate(sprintf("`%s`", stepped), 4),
    if (trusted) {
      "With `smooth = TRUE` the search trusts their slopes, and may stop far short. Leave it out."
    } else {
      "kms smooths their slopes, and searches on their exact values."
    }
  )
}

unused_gradient_finding <- function(steps) {
  if (steps$gradient == "ignored") {
    finding("gradient", "warning", paste(
      "`grad` is far from the slope of the moments over many steps, so kms will not use it. Give",
      "the slope of their smoothed mean, or leave `grad` out."
    ))
  }
}
