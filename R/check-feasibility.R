# kms_check()'s search for a feasible point, and for a sign whose reversal would give one.

# The most violated moments are each tried in three ways, and every try is a search. At the closest
# point up to d + 1 moments tie for the worst, so a larger model gets that many.
usual_suspects <- 6

# Enough draws to tell whether a change of sign cures a rejection.
flip_draws <- 301

# A rejection by less than this many standard errors is common enough when the model is true.
narrow_rejection <- 1

quick_fit <- function(problem) {
  new_fit(solve_problem(problem, "intervals"), problem)
}

# A quick search can miss a small feasible set, so an empty result is put to the full search.
search_for_feasible <- function(problem) {
  fit <- quick_fit(problem)
  if (any(fit$endpoints$status == "empty")) {
    control <- problem$options$control
    control$algorithm <- "auto"
    control$effort <- max(1, control$effort)
    problem$job$spec$control <- control_spec(control)$control
    fit <- quick_fit(problem)
  }
  fit
}

feasibility_findings <- function(model, data, problem, fit) {
  ends <- fit$endpoints
  empty <- ends$status == "empty"
  if (!any(empty)) {
    return(if (all(is.na(ends$value))) {
      finding(
        "feasibility", "warning",
        "Time ran out before a feasible point was found. Raise `time_limit` in `control`."
      )
    })
  }
  if (ends$max_violation[[closest_end(fit)]] < narrow_rejection && exceeds_level(fit)) {
    severity <- "warning"
    cause <- "That is a narrow miss, which chance alone can cause even if every sign is right."
  } else {
    severity <- "error"
    cause <- NULL
  }
  cures <- if ("kms_unseen_event" %in% names(fit$doubts)) {
    "An event that the sample lacks may be the cause, and `event_size` the cure: see below."
  } else if (is.null(model$compiled)) {
    describe_flips(try_flips(model, data, problem, fit))
  }
  finding(
    "feasibility", severity, "No feasible point was found%s. %s",
    if (all(empty)) "" else paste(" for", backticks(unique(ends$term[empty]))),
    paste(c(describe_closest(fit), cause, describe_edges(fit), cures), collapse = " ")
  )
}

describe_edges <- function(fit) {
  theta <- end_theta(fit, closest_end(fit))
  rounding <- 1e-6 * (fit$box$upper - fit$box$lower)
  at_edge <- which(pmin(theta - fit$lower, fit$upper - theta) < rounding)
  if (length(at_edge) > 0) {
    sprintf("It is at the bound of %s, which may be too tight.", backticks(names(theta)[at_edge]))
  }
}

# False when the closest point fails only a moment without sampling error, which is never chance.
exceeds_level <- function(fit) {
  row <- closest_end(fit)
  any(tested_moments(fit, row) > fit$endpoints$critical_value[[row]], na.rm = TRUE)
}

# Each flip reverses the sign of the `data` part, the `theta` part, or both, of some moments.
candidate_flips <- function(model, fit) {
  flip <- function(moments, name) {
    inequalities <- moments[!fit$moments$equality[moments]]
    one <- function(moments, data, theta, format) {
      list(list(moments = moments, data = data, theta = theta, label = sprintf(format, name)))
    }
    c(
      if (is.null(model$moments)) {
        c(
          one(moments, -1, 1, if (is.null(model$f)) "the estimate of %s" else "`f` in %s"),
          one(moments, 1, -1, "`g` in %s")
        )
      },
      if (length(inequalities) > 0) one(inequalities, -1, -1, "the whole inequality in %s")
    )
  }
  violated <- pressing_moments(fit, closest_end(fit))
  suspects <- utils::head(violated, max(usual_suspects, length(fit$lower) + 1))
  names <- sprintf("`%s`", fit$moments$name[suspects])
  every <- seq_len(nrow(fit$moments))
  c(
    if (length(every) > 1) flip(every, "every moment"),
    unlist(Map(flip, suspects, names), recursive = FALSE)
  )
}

# Multiplies each moment's column, or its one value, by its sign.
with_signs <- function(x, signs) {
  if (is.data.frame(x) || isS4(x)) {
    x <- as.matrix(x)
  }
  x * rep(signs, each = length(x) / length(signs))
}

flipped_model <- function(model, data_signs, theta_signs) {
  original <- model
  if (!is.null(model$moments)) {
    model$moments <- function(theta, data) with_signs(original$moments(theta, data), data_signs)
  } else {
    model$g <- function(theta) with_signs(original$g(theta), theta_signs)
    model$slopes <- NULL
  }
  if (!is.null(model$f)) {
    model$f <- function(data) with_signs(original$f(data), data_signs)
  }
  if (!is.null(model$grad)) {
    model$grad <- function(...) {
      theta_signs * matrix(as.matrix(original$grad(...)), length(theta_signs))
    }
  }
  model
}

flipped_data <- function(data, signs) {
  if (inherits(data, "kms_estimates")) {
    data$estimate <- data$estimate * signs
    data["vcov"] <- list(if (!is.null(data$vcov)) data$vcov * outer(signs, signs))
    data["draws"] <- list(if (!is.null(data$draws)) with_signs(data$draws, signs))
  }
  data
}

# Searches under each flip. Returns a table of each one's `label` and `status`.
try_flips <- function(model, data, problem, fit) {
  flips <- candidate_flips(model, fit)
  options <- problem$options
  options$B <- min(options$B, max(flip_draws, ceiling(10 / (1 - options$level))))
  deadline <- proc.time()[[3]] + options$control$time_limit
  term <- fit$endpoints$term[[closest_end(fit)]]
  # Each search reaches for the same term's ends, so the statuses show whether the data bound it.
  statuses <- vapply(flips, function(flip) {
    options$control$time_limit <- deadline - proc.time()[[3]]
    if (options$control$time_limit <= 0) {
      return("undecided")
    }
    signs <- function(sign) replace(rep(1, nrow(fit$moments)), flip$moments, sign)
    altered <- flipped_model(model, signs(flip$data), signs(flip$theta))
    altered_data <- if (is.null(model$moments)) flipped_data(data, signs(flip$data)) else data
    ends <- quick_fit(prepare_problem(altered, altered_data, options, parm = term))$endpoints
    if (!all(is.na(ends$value))) {
      if ("boundary" %in% ends$status) "unbounded" else "bounded"
    } else {
      if ("empty" %in% ends$status) "empty" else "undecided"
    }
  }, "")
  labels <- vapply(flips, `[[`, "", "label")
  loose <- ifelse(statuses == "unbounded", sprintf(" (`%s` then reaches its bound)", term), "")
  data.frame(label = paste0(labels, loose), status = statuses)
}

describe_flips <- function(flips) {
  undecided <- sum(flips$status == "undecided")
  cures <- flips[flips$status %in% c("bounded", "unbounded"), ]
  cures <- cures[order(cures$status), ]
  c(
    if (undecided > 0) {
      sprintf("Time ran out with %d of %d changes of sign untried.", undecided, nrow(flips))
    },
    if (nrow(cures) > 0) {
      paste0(
        "Inequalities must have mean at most 0. There is a feasible point after reversing the ",
        "sign of any one of:", paste0("\n  ", cures$label, collapse = "")
      )
    } else if (nrow(flips) > undecided) {
      sprintf(
        "None of the %d changes of sign tried cures it. Check `lower`, `upper` and `equalities`.",
        nrow(flips) - undecided
      )
    }
  )
}
