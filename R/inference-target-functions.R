# Targets that are functions: of theta alone, or of theta and the data. The engine's TargetMoments
# gives each of the latter a parameter and an equality, which R never shows.

# A study's true value is a mean over so many of its samples, which leaves 7% of a standard error.
population_samples <- 200

# A second argument is the data, unless it has a default. Only a call tells what `...` is for.
takes_data <- function(target, theta, data) {
  arguments <- formals(target)[seq_len(min(2, length(formals(target))))]
  if ("..." %in% names(arguments)) {
    return(is.null(probe_call(target(theta))) && !is.null(probe_call(target(theta, data))))
  }
  length(arguments) == 2 && !nzchar(deparse(arguments[[2]])[[1]])
}

# Adds the engine's `closures`, and the functions that return a value `by_row`.
# A point estimate needs only a target's mean. `game` is from game_on_markets().
with_target_closures <- function(targets, sample, space, game, options) {
  point_estimate <- isTRUE(options$point_estimate)
  parameters <- names(space$lower)
  data <- if (is.null(game)) sample$data else game$long
  targets$closures <- list()
  for (i in seq_along(targets$functions)) {
    given <- targets$functions[[i]]
    fun <- with_common_draws(list(target = given), options$engine_seed)$target
    label <- targets$labels[[i]]
    key <- sprintf("target%d", i)
    step <- closure_step(label, fun, 1L, paste0(
      "one number",
      if (length(formals(given)) > 1) " (a second argument with a default is not the data)"
    ))
    if (takes_data(given, space$middle, data)) {
      if (is.null(data)) abort_target_without_rows(label)
      at_middle <- function(data) fun(space$middle, data)
      refuse_misread_numbers(label, at_middle, data, at_middle(data))
      rows <- target_rows(fun, label, data, game$layout, sample$n, weightless_rows(sample))
      if (point_estimate) {
        step$fun <- mean_of_rows(rows, sample$weights)
      } else {
        step <- closure_step(label, rows, c(as.integer(sample$n), 1L), "a number for each row")
        key <- paste0(key, "_by_row")
        targets$by_row[[names(targets$functions)[[i]]]] <- list(fun = fun, label = label)
      }
    } else if (!point_estimate) {
      refuse_outside_data(given, label, data)
    }
    targets$closures[[key]] <- closure(parameters, step)
  }
  targets
}

abort_target_without_rows <- function(label) {
  abort(
    paste(
      "`%s` is a function of the data, but kms_estimates() has no rows. Add the quantity as a",
      "parameter, with an equality that defines it."
    ), label
  )
}

# The target as a function of theta that returns a column. A game's rows are its markets.
target_rows <- function(fun, label, data, layout, n, weightless = NULL) {
  force_all(fun, label, data, layout, n, weightless)
  function(theta) {
    value <- fun(theta, data)
    value <- if (is.data.frame(value)) as.matrix(value) else value
    if (!is.null(layout) && is_numbers(value) && length(value) == max(layout)) {
      value <- market_means(value, layout)
    }
    if (!is_numbers(value) || length(value) != n) {
      stop(sprintf(
        paste(
          "it must return a number for each of the %d %s, and not their mean, but it returned %s.",
          "For a subgroup's mean, see Counterfactuals in ?kms_ci."
        ),
        n, if (is.null(layout)) "rows" else "markets", describe_shape(value)
      ), call. = FALSE)
    }
    if (!is.null(layout) && setequal(names(drop(value)), rownames(layout))) {
      value <- drop(value)[rownames(layout)]
    }
    matrix(replace(as.double(value), weightless, 0))
  }
}

mean_of_rows <- function(rows, weights) {
  force_all(rows, weights)
  function(theta) weighted_means(rows(theta), list(weights = weights))
}

refuse_outside_data <- function(fun, label, data) {
  if (is.null(data) || is.na(row_count(data))) {
    return(NULL)
  }
  holds_data <- function(value) {
    isTRUE(row_count(value) == row_count(data)) &&
      anyDuplicated(c(varying_columns(data), varying_columns(value))) > 0
  }
  found <- names(Filter(holds_data, outside_variables(fun)))
  if (length(found) > 0) doubt("outside_data", closure = label, variable = found[[1]])
}

varying_columns <- function(x) {
  columns <- if (is.matrix(x)) asplit(x, 2) else if (is.list(x)) as.list(x) else list(x)
  unique(lapply(Filter(function(y) is.numeric(y) && length(unique(y)) > 1, columns), as.double))
}

# What a function names from outside itself, and what the user's functions among those do.
outside_variables <- function(fun, depth = 2) {
  home <- environment(fun)
  if (is.null(home) || isNamespace(home) || depth < 0) {
    return(list())
  }
  used <- globals::findGlobals(fun, envir = home, dotdotdot = "ignore")
  values <- lapply(stats::setNames(nm = used), function(name) {
    tryCatch(get0(name, home), error = function(e) NULL)
  })
  called <- vapply(values, is.function, NA)
  c(values[!called], do.call(c, unname(lapply(values[called], outside_variables, depth - 1))))
}

# A target whose rows depend on each other has noise that they do not show. `theta` has one row.
hidden_in_target_doubt <- function(problem, theta) {
  sample <- problem$sample
  if (nrow(theta) == 0 || identical(problem$job$spec$model$kind, "firms_game")) {
    return(NULL)
  }
  theta <- stats::setNames(c(theta), colnames(theta))
  unlist(lapply(unname(problem$targets$by_row), function(target) {
    fun <- function(data) as.matrix(target$fun(theta, data))
    x <- probe_matrix(fun(sample$data))
    if (!is.null(x) && all(is.finite(x))) {
      kind <- row_dependence(new_row_probe(sample, fun, x))$kind
      if (kind == "first_stage") doubt("first stage in target", closure = target$label)
    }
  }))
}

step_target_remark <- function(problem, result, set) {
  terms <- problem$targets$terms[result$step_targets == 1]
  if (length(terms) > 0) {
    paste0(
      sprintf("With steps in %s, its range was searched over the %s", backticks(terms), set),
      if (set != "estimated set") ", with the whole vector's critical value",
      ". Check the ends with a larger `effort`. If the steps are only an inner solver's error,",
      " tighten its tolerance, or see `smooth_target` in kms_control().",
      if (isTRUE(result$meets_edge)) " That set reaches the edge of the parameter space."
    )
  }
}

data_target_remark <- function(problem) {
  terms <- names(problem$targets$by_row)
  if (length(terms) > 0) {
    sprintf("The sampling error of the mean over the data is allowed for in %s.", backticks(terms))
  }
}

# A target of the data at a design's true theta, for a study with these `arguments`.
population_mean <- function(target, design, arguments) {
  stated <- arguments[intersect(names(arguments), c("cluster", "weights", "sampling"))]
  means <- with_seed(1, replicate(population_samples, {
    data <- design$simulate()
    options <- do.call(check_options, stated, quote = TRUE)
    rows <- data_rows(data)
    layout <- if (inherits(design$model, "kms_game")) market_layout(design$model, rows)
    units <- if (is.null(layout)) {
      list(data = rows, sampling = data_sampling(data, options$sampling))
    } else {
      market_sample(data, options$sampling, layout)
    }
    n <- row_count(units$data)
    weights <- sampling_units(units$data, n, units$sampling)$weights
    mean <- mean_of_rows(target_rows(target, "target", rows, layout, n), weights)
    call_guarded("target", mean(design$theta), design$theta)
  }))
  mean(means)
}
