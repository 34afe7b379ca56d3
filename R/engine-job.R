# Describes a model and its sample to the engine: tags that say what they are, and the arrays and
# closures that those tags call for. bridge/Spec.java is the other side.

# The units and their design, which are all that drawing a resample takes.
units_job <- function(sample) {
  list(
    spec = list(
      size = sample$n, draws = sample$drawn, clustered = !is.null(sample$clusters),
      weighted = !is.null(sample$weights), design = sample$design$kind,
      observations = observed_units(sample)
    ),
    arrays = c(list(clusters = sample$clusters, weights = sample$weights), sample$design$arrays)
  )
}

sample_job <- function(sample, options) {
  units <- units_job(sample)
  stage <- sample$first_stage
  stage_noise <- if (is.null(stage$draws)) "covariance" else "draws"
  list(
    spec = list(
      units = units$spec, kind = sample$kind, instruments = length(sample$instruments$labels),
      firstStage = if (is.null(stage)) "none" else stage_noise, givenSd = !is.null(sample$sd),
      needs = I(method_of(options)$needs), ownSd = is.null(why_no_own_sd(sample))
    ),
    arrays = c(units$arrays, list(
      sd = sample$sd, estimate = sample$estimate, vcov = sample$vcov, draws = sample$draws,
      first_estimate = c(stage$estimate), first_vcov = stage$vcov, first_draws = stage$draws,
      jackknife = sample$jackknife, skewness = sample$skewness, first_jackknife = stage$jackknife,
      instrument_ends = cumsum(lengths(sample$instruments$rows)),
      instrument_rows = unlist(sample$instruments$rows) - 1L,
      instrument_values = unlist(sample$instruments$values, use.names = FALSE)
    )),
    # With these the engine can add to an estimator's draws.
    closures = Filter(length, list(resample = sample$estimator, first_resample = stage$estimator)),
    columns = if (sample$kind == "rows") sample$columns, resamples = sample$resamples
  )
}

model_job <- function(model, sample) {
  compiled <- !sample$general && !is.null(model$compiled)
  declared <- !sample$general && !is.null(model$slopes)
  kind <- if (compiled) compiled_kind(model$compiled) else if (declared) "matrix" else "g"
  if (isTRUE(sample$of_estimates)) {
    kind <- "estimates"
    closures <- estimates_closures(model, sample)
  } else if (sample$general) {
    kind <- "moments"
    closures <- general_closures(model, sample)
  } else {
    closures <- c(if (kind == "g") g_closures(model, length(sample$labels)), means_closure(sample))
  }
  list(
    spec = list(kind = kind, smooth = model[["smooth"]]),
    arrays = c(if (compiled) model$compiled, list(
      bandwidth = model[["bandwidth"]], g = if (declared) model$slopes
    )),
    closures = closures
  )
}

g_step <- function(g, count) {
  closure_step("g", g, count, paste0(count_of(count, "number"), ", one for each moment"))
}

g_closures <- function(model, count) {
  parameters <- names(model$lower)
  g <- g_step(model$g, count)
  closures <- list(g = closure(parameters, g))
  if (!is.null(model$grad)) {
    closures$grad <- closure(parameters, g, jacobian_step(model$grad, count, parameters))
  }
  closures
}

jacobian_step <- function(fun, count, parameters) {
  closure_step(
    "grad", fun, c(count, length(parameters)),
    sprintf("a %d x %d matrix, with a row for each moment", count, length(parameters))
  )
}

# The means of f as a function of the first stage.
means_closure <- function(sample) {
  if (is.null(sample$first_stage)) {
    return(NULL)
  }
  means <- function(first) {
    value <- sample$rows_at(NULL, sample$data, first)
    if (is.null(sample$rows_from)) unlist(value) else weighted_means(as.matrix(value), sample)
  }
  count <- length(sample$labels)
  list(means = closure(NULL, closure_step("f", means, count, count_of(count, "moment"))))
}

# `moments` at theta, which is followed by the estimates.
estimates_closures <- function(model, sample) {
  d <- seq_along(model$lower)
  moments <- model$moments
  given <- names(sample$estimate)
  count <- length(sample$labels)
  labels <- c(names(model$lower), fill_names(given, "estimate", length(sample$estimate)))
  at <- function(point) moments(point[d], `names<-`(point[-d], given))
  list(moments = closure(labels, closure_step("moments", at, count, count_of(count, "number"))))
}

general_closures <- function(model, sample) {
  parameters <- names(model$lower)
  shape <- c(as.integer(sample$n), length(sample$column_labels))
  name <- if (is.null(model$moments)) "g" else "moments"
  stage <- seq_along(sample$first_stage$estimate)
  closures <- list(moments = closure(c(parameters, sprintf("first[%d]", stage)), closure_step(
    name, general_rows(model, sample), shape,
    sprintf("a %d x %d matrix at every theta", shape[[1]], shape[[2]])
  )))
  # `grad` is the slope of mean / sd for plain rows, which these change; differences stay right.
  altered <- any(lengths(sample[c("weights", "first_stage", "design")]) > 0) ||
    (!is.null(sample$clusters) && is.null(sample$sd))
  if (name == "moments" && !is.null(model$grad) && !altered) {
    closures$grad <- closure(parameters, jacobian_step(
      with_data(model$grad, sample$data), shape[[2]], parameters
    ))
  }
  closures
}

with_data <- function(fun, data) {
  force_all(fun, data)
  function(theta) fun(theta, data)
}

# The closure's columns at theta, which is followed by the first stage if there is one.
general_rows <- function(model, sample) {
  d <- seq_along(model$lower)
  rows_at <- sample$rows_at
  data <- sample$data
  rm(model, sample) # workers are sent all that this frame holds
  function(point) {
    if (length(point) > length(d)) rows_at(point[d], data, point[-d]) else rows_at(point, data)
  }
}
