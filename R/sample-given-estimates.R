# Samples that are given as kms_estimates(), for a model with `g` or with `moments`.

# A moment is far from linear in the estimates when their bend moves it this share of what their
# slope does. That is measured on so many pairs of opposite errors.
tolerable_bend <- 0.4
bend_probes <- 20

estimates_sample <- function(model, data, space, options) {
  needing_rows <- c(
    unclass(options$sampling), options["resamples"], model[c("first_stage", "instruments")]
  )
  for (name in stated_arguments(Filter(Negate(is.null), needing_rows))) {
    abort("`%s` needs rows of data, not kms_estimates(). Put it into `vcov` or `draws`.", name)
  }
  data <- usable_estimates(model, data, space)
  drawn <- !is.null(data$draws)
  sample <- c(unclass(data)[c("estimate", "vcov", "draws", "sd", "n")], list(
    kind = if (drawn) "draws" else "covariance", units = data$n, fixed_draws = drawn,
    drawn = if (drawn) fixed_draw_count(nrow(data$draws), "draws", options) else options$B,
    doubts = if (!is.null(freedom_phrase(data))) {
      few_clusters_doubt(data$n, "independent units", few_studentized)
    },
    observations = data$observations, general = FALSE, of_estimates = !is.null(model$moments)
  ))
  found <- if (sample$of_estimates) moments_of_estimates else estimates_of_f
  sample <- c(sample, found(model, data, space, options))
  c(sample, list(column_labels = sample$labels))
}

# With `g`, every estimate is a moment.
usable_estimates <- function(model, data, space) {
  data$estimate[!is.finite(data$estimate)] <- 0
  if (!is.null(data$unusable)) {
    points <- c(list(space$middle), scattered_points(space, 3))
    used <- if (is.null(model$moments)) TRUE else used_estimates(model$moments, data, points)
    refuse_unusable(data, used)
  }
  data
}

estimates_of_f <- function(model, data, space, options) {
  if (!is.null(model$sd) && is.null(data$sd)) {
    abort("The model's `sd` needs rows of data. Give its values to kms_estimates() as `sd`.")
  }
  count <- length(data$estimate)
  g <- probe_g(model, space)
  labels <- moment_labels(count, names(data$estimate), names(g), options)
  if (length(g) != count) {
    abort(
      paste(
        "`data` has %s but `g` returned %d. Each must give one for every moment. To combine the",
        "estimates in other ways, write the model with `moments`."
      ), count_of(count, "estimate"), length(g)
    )
  }
  drawn <- !is.null(data$draws)
  constant <- if (drawn) unvarying(data$draws, data$estimate) else diag(data$vcov) == 0
  list(labels = labels, degenerate = degenerate_estimates(data$estimate, constant))
}

moments_of_estimates <- function(model, data, space, options) {
  if (!is.null(model$sd) || !is.null(data$sd)) {
    abort(
      "`sd` cannot describe `moments` of estimates, whose noise changes with theta. Leave it out."
    )
  }
  hint <- "\nWith kms_estimates(), its `data` is the vector of estimates, as in data[[\"slope\"]]."
  value <- call_guarded("moments", model$moments(space$middle, data$estimate), space$middle, hint)
  if (!is_numbers(value) || length(value) == 0) {
    abort(
      "With kms_estimates(), `moments` must return a number for each moment, not %s.",
      describe(value)
    )
  }
  given <- moment_names(drop(value), c(names(space$lower), names(data$estimate)))
  list(labels = moment_labels(length(value), given, NULL, options))
}

# Rows of errors that the estimates might have, the same at every call.
likely_errors <- function(sample, count) {
  if (!is.null(sample$draws)) {
    return(sweep(utils::head(sample$draws, count), 2, colMeans(sample$draws)))
  }
  errors <- sqrt(diag(sample$vcov))
  correlation <- sample$vcov / pmax(outer(errors, errors), .Machine$double.xmin)
  root <- chol(correlation + diag(1e-5 * length(errors), length(errors)))
  with_seed(1, matrix(stats::rnorm(count * length(errors)), count)) %*% root *
    rep(errors, each = count)
}

# The moments at `theta` when the estimates have each row of `errors`, in a row for each.
moments_with_errors <- function(model, sample, theta, errors) {
  values <- apply(errors, 1, simplify = FALSE, function(error) {
    value <- probe_call(as.double(model$moments(theta, sample$estimate + unname(error))))
    if (length(value) == length(sample$labels)) value else rep(NaN, length(sample$labels))
  })
  do.call(rbind, values)
}

# `theta` has a row for each point, and `binding` one that says which moments matter there.
curved_doubt <- function(problem, theta, binding) {
  sample <- problem$sample
  errors <- likely_errors(sample, bend_probes)
  bent <- lapply(which(!duplicated(theta)), function(i) {
    point <- stats::setNames(theta[i, ], colnames(theta))
    at <- function(errors) moments_with_errors(problem$model, sample, point, errors)
    up <- at(errors)
    down <- at(-errors)
    here <- at(0 * errors[1, , drop = FALSE])
    bend <- colSums((up + down - 2 * rep(here, each = nrow(up)))^2, na.rm = TRUE)
    slope <- colSums((up - down)^2, na.rm = TRUE)
    undefined <- colSums(!is.finite(up + down)) > 1
    which(binding[i, ] & (undefined | bend > tolerable_bend^2 * slope + (row_rounding * here)^2))
  })
  moments_doubt("curved", sample$labels[sort(unique(unlist(bent)))])
}
