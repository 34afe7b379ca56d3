#' A union of models
#'
#' The model that holds if any of several does. Use it where a bound is the smallest of several
#' lower bounds, or where a sign is unknown.
#'
#' An interval runs from the least to the greatest end of those that are not empty, and a p-value is
#' the largest of the models'. All use the same resamples. [kms_region()], [kms_critical_value()]
#' and [kms_check()] take one of the models at a time, from the union's field `models`.
#'
#' @param ... Models with the same parameters, or one list of them.
#' @return A model, for [kms_ci()], [kms_test()], [kms_bounds()], [kms_points()] and
#'   [kms_simulate()].
#' @family ready-made bounds
#' @examples
#' # The mean lies within 0.1 of that of one of two measurements.
#' near <- function(column) {
#'   centre <- function(data) mean(data[[column]])
#'   kms_between(function(data) centre(data) - 0.1, function(data) centre(data) + 0.1)
#' }
#' kms_ci(kms_union(near("Sepal.Width"), near("Petal.Length")), iris, seed = 1)
#' @export
kms_union <- function(...) {
  models <- list(...)
  if (length(models) == 1 && is.list(models[[1]]) && !is.object(models[[1]])) {
    models <- models[[1]]
  }
  if (length(models) == 0) {
    abort("kms_union() needs at least one model.")
  }
  models <- do.call(c, lapply(unname(models), function(x) union_pieces(check_model(x))))
  parameters <- names(models[[1]]$lower)
  for (other in Filter(function(x) !identical(names(x$lower), parameters), models)) {
    abort(
      "The models of a union must have the same parameters, but one has %s and another %s.",
      backticks(parameters), backticks(names(other$lower))
    )
  }
  each <- function(field) lapply(models, `[[`, field)
  stated <- unique(each("assumptions"))
  of_cases <- isTRUE(models[[1]][["kind"]] %in% c("iv", "event_study"))
  assumptions <- if (length(stated) == 1 && of_cases) {
    stated[[1]]
  } else {
    sprintf("At least one of %s is taken to hold.", count_of(length(models), "model"))
  }
  union <- new_ready(
    "union", parameters, assumptions, unique(unlist(each("paper"))), models = models
  )
  union[c("lower", "upper")] <- list(do.call(pmin, each("lower")), do.call(pmax, each("upper")))
  union
}

is_union <- function(model) {
  inherits(model, "kms_ready") && model$kind == "union"
}

union_pieces <- function(model) {
  if (is_union(model)) model$models else list(model)
}

# As with_problem(), for a model that may be a union, whose results `join(results, model)` makes
# one.
over_pieces <- function(model, data, options, solve, join, ...) {
  if (!is_union(check_model(model))) {
    return(with_problem(model, data, options, solve, ...))
  }
  # The pieces must keep the same draws.
  options$precision <- sub("usual", "held", options$precision)
  options$in_union <- TRUE
  results <- lapply(model$models, function(piece) {
    tryCatch(with_problem(piece, data, options, solve, ...), kms_outside = identity)
  })
  outside <- vapply(results, inherits, NA, "kms_outside")
  if (all(outside)) {
    stop(results[[1]])
  }
  join(results[!outside], model)
}

# The piece in which each end reaches farthest, given its `values` in a column for each piece. Where
# all are empty it is the one that is `closest`.
farthest_piece <- function(values, upper, closest = 0 * values) {
  reach <- values * ifelse(upper, 1, -1)
  vapply(seq_along(upper), function(i) {
    c(which.max(reach[i, ]), which.min(closest[i, ]), 1L)[[1]]
  }, 0L)
}

outer_bounds <- function(ranges) {
  extreme <- function(side, fun) do.call(fun, c(lapply(ranges, `[`, TRUE, side), na.rm = TRUE))
  replace(ranges[[1]], TRUE, c(extreme(1, pmin), extreme(2, pmax)))
}

# The pieces that fit the sample best.
best_fitting <- function(results) {
  misfits <- vapply(results, function(x) as.double(x$misfit), 0)
  results[which(misfits <= min(misfits) + 1e-6)]
}

join_bounds <- function(results, union) {
  best <- best_fitting(results)
  doubts <- unlist(lapply(best, `[[`, "doubts"))
  list(bounds = outer_bounds(lapply(best, `[[`, "bounds")), doubts = doubts[!duplicated(doubts)])
}

join_tests <- function(tests, union) {
  test <- tests[[order(vapply(tests, `[[`, NA, "reject"), -vapply(tests, `[[`, 0, "p.value"))[[1]]]]
  doubts <- c(
    test$doubts, unlist(lapply(tests, function(x) x$doubts[names(x$doubts) == "kms_limit"]))
  )
  replace(test, "doubts", list(doubts[!duplicated(doubts)]))
}

# The pieces take turns, so that each one's extremes come first.
join_points <- function(sets, union) {
  sizes <- vapply(sets, nrow, 0L)
  turns <- order(unlist(lapply(sizes, seq_len)))
  points <- `rownames<-`(do.call(rbind, sets)[turns[seq_len(max(sizes))], , drop = FALSE], NULL)
  doubts <- c(character(), unlist(lapply(sets[sizes > 0 | all(sizes == 0)], attr, "doubts")))
  kept <- attributes(sets[[1]])[c("version", "level", "method")]
  do.call(structure, c(list(points, doubts = doubts[!duplicated(doubts)]), kept))
}

join_fits <- function(fits, union) {
  of_ends <- function(name) do.call(cbind, lapply(fits, function(fit) fit$endpoints[[name]]))
  fit <- fits[[1]]
  upper <- fit$endpoints$side == "upper"
  setter <- farthest_piece(of_ends("value"), upper, of_ends("max_violation"))
  for (i in seq_along(setter)) {
    fit$endpoints[i, ] <- fits[[setter[[i]]]]$endpoints[i, ]
    fit$theta[i, ] <- fits[[setter[[i]]]]$theta[i, ]
    for (name in c("as_critical_value", "flat", "steep", "short")) {
      fit[[name]][[i]] <- fits[[setter[[i]]]][[name]][[i]]
    }
  }
  fit$endpoints$status[rowSums(of_ends("status") == "limit") > 0] <- "limit"
  fit$endpoints$evaluations <- as.integer(rowSums(of_ends("evaluations")))
  stacked <- function(name, among = fits) do.call(rbind, lapply(among, `[[`, name))
  setting <- fits[unique(setter)]
  fit$moments <- stacked("moments", setting)
  piece <- rep(unique(setter), vapply(setting, function(x) nrow(x$moments), 0L))
  fit$moments$name <- sprintf("%s in model %d", fit$moments$name, piece)
  fit$h <- do.call(cbind, lapply(setting, `[[`, "h"))
  fit$h[outer(setter, piece, "!=")] <- NA
  colnames(fit$h) <- fit$moments$name
  best <- best_fitting(fits)
  doubts <- unlist(lapply(fits[colSums(!is.na(of_ends("value"))) > 0], `[[`, "doubts"))
  fit[c("lower", "upper", "paper")] <- unclass(union)[c("lower", "upper", "paper")]
  fit[c("estimated_set", "misfit", "doubts")] <- list(
    if (length(best) > 0) outer_bounds(lapply(best, `[[`, "estimated_set")),
    c(unlist(lapply(best, `[[`, "misfit")), NA)[[1]], c(character(), doubts[!duplicated(doubts)])
  )
  fit$intervals <- outer_bounds(lapply(fits, `[[`, "intervals"))
  fit$history <- joined_history(stacked("history"))
  fit$near_misses <- misses_beyond(stacked("near_misses"), fit)
  fit$loose_ends <- stacked("loose_ends", setting)
  fit$assumed <- unique(unlist(lapply(fits, `[[`, "assumed")))
  own <- unlist(lapply(union$models, `[[`, "assumptions"))
  fit$remarks <- c(union$assumptions, setdiff(unlist(lapply(setting, `[[`, "remarks")), own))
  fit
}

joined_history <- function(history) {
  history$evaluation <- stats::ave(history$evaluation, history$term, history$side, FUN = seq_along)
  history
}

# A near miss of one piece matters only if it lies well beyond the union's end: by 5% of its width.
misses_beyond <- function(misses, fit) {
  ends <- fit$intervals[misses$term, , drop = FALSE]
  gap <- ifelse(misses$side == "upper", misses$value - ends[, 2], ends[, 1] - misses$value)
  misses[!(gap <= 0.05 * (ends[, 2] - ends[, 1]) | gap < 0) %in% TRUE, ]
}
