# Reads the variables of ready-made bounds, as lm() does.

# A formula as a model keeps it: with any dot spelt out, and reading no rows but those of `data`.
kept_formula <- function(formula, name, example, data) {
  sides <- length(str2lang(example))
  if (!inherits(formula, "formula") || length(formula) != sides) {
    abort("`%s` must be a formula like `%s`, not %s.", name, example, describe(formula))
  }
  terms <- stats::terms(formula, data = data, simplify = TRUE)
  fault <- formula_fault(formula, terms, data)
  if (!is.null(fault)) {
    abort("`%s` (%s) %s", name, describe(formula), fault)
  }
  is_kept <- function(value, name) is_setting(value) && !name %in% names(data)
  detached(stats::formula(terms), is_kept)
}

# Why a formula would be misread, and the remedy; NULL if it would not.
formula_fault <- function(formula, terms, data) {
  holds_rows <- function(name) {
    value <- get0(name, environment(formula))
    !is_setting(value) && !is.function(value)
  }
  outside <- Filter(holds_rows, setdiff(free_names(stats::formula(terms))$values, names(data)))
  if (!is.null(attr(terms, "offset"))) {
    "has an offset. Subtract it from the outcome."
  } else if (any(vapply(as.list(attr(terms, "variables"))[-1], game_has_bar, NA))) {
    "has a `|` that kms cannot use. Write fixed effects as `+ factor(group)`."
  } else if (length(labels(terms)) == 0 && length(all.vars(formula[[length(formula)]])) > 0) {
    "removes every variable, as a minus sign does in a formula. Write I(-x) for a negative."
  } else if (length(outside) > 0) {
    sprintf("reads %s from outside `data`. Name columns of `data` alone.", backticks(outside))
  }
}

table_of <- function(data) {
  rows <- data_rows(data)
  if (!is.data.frame(rows) && !(is.matrix(rows) && !is.null(colnames(rows)))) {
    abort("`data` must be a data frame or a survey design, not %s.", describe(data))
  }
  rows <- without_empty_rows(as.data.frame(rows))$data
  replace(rows, TRUE, lapply(rows, function(x) {
    if (is.character(x) || is.factor(x)) replace(x, is_blank(x), NA) else plain_column(x)
  }))
}

# The `frames` of the model's formulas in the rows that are `complete`. In some models a missing
# outcome is data.
model_frames <- function(ready, data) {
  data <- table_of(data)
  frames <- Map(ready$formulas, names(ready$formulas), f = function(formula, name) {
    tryCatch(stats::model.frame(formula, data, na.action = stats::na.pass), error = function(e) {
      abort(
        "`%s` (%s) cannot be read from `data`: %s", name, describe(formula), conditionMessage(e)
      )
    })
  })
  needed <- do.call(c, unname(lapply(frames, as.list)))
  outcome <- needed[[1]]
  needed[[1]] <- if (!isTRUE(ready$bounds_missing)) ifelse(is_blank(outcome), NA, 0)
  complete <- stats::complete.cases(needed)
  if (sum(complete) < fewest_rows) {
    abort(
      "Only %s of `data` have all the variables of %s. Look for missing values.",
      count_of(sum(complete), "row"), describe(ready$formulas[[1]]), class = "kms_missing_error"
    )
  }
  list(
    frames = lapply(frames, function(x) droplevels(x[complete, , drop = FALSE])),
    complete = complete
  )
}

numeric_outcome <- function(frame, columns = 1) {
  y <- frame[[1]]
  if (!is_numbers(y) || NCOL(y) != columns) {
    abort(
      "The outcome `%s` must be %s, not %s.%s", names(frame)[[1]],
      if (columns == 1) "numbers or logicals" else "two numbers a row, as from cbind(lo, hi)",
      describe(y), text_hint(frame)
    )
  }
  if (columns == 1 && any(is.infinite(y))) {
    abort(
      "The outcome `%s` is infinite in %s.", names(frame)[[1]], rows_phrase(which(is.infinite(y)))
    )
  }
  unname(y + 0)
}

# Whether each row is treated: it has the later of two values, unless the other says yes.
read_treatment <- function(frame) {
  if (ncol(frame) != 2) {
    abort(
      "`formula` must have one treatment, like `y ~ treated`, not %s.", backticks(names(frame)[-1])
    )
  }
  x <- factor(clean_labels(frame[[2]], sprintf("The treatment `%s`", names(frame)[[2]])))
  if (nlevels(x) != 2) {
    abort(
      "The treatment `%s` must have two values, but has %d (%s). Compare two arms at a time.",
      names(frame)[[2]], nlevels(x), enumerate(levels(x))
    )
  }
  affirmed <- grepl("^(yes|y|true|treat(ed|ment)?)$", label_key(levels(x)))
  level <- levels(x)[[if (affirmed[[1]]) 1 else 2]]
  structure(x == level, phrase = sprintf("the effect of `%s` = %s", names(frame)[[2]], level))
}

# The rows of each cell that has weight, in the order of its variables' values.
frame_cells <- function(frame, sample) {
  factors <- Map(names(frame), frame, f = function(name, x) {
    factor(clean_labels(x, sprintf("`%s`", name)))
  })
  Filter(function(rows) any(sample$weights[rows] > 0), cells_of(factors, length(sample$weights)))
}

# Rows for the mean of `x` in a `group` of the sample, which `what` describes.
mean_given <- function(x, group, sample, what) {
  size <- sum(sample$copies[group])
  if (size < 2) {
    abort(
      "%s has %s, and needs at least 2. Merge it with another cell.", what, count_of(size, "row")
    )
  }
  weights <- sample$weights * group
  centre <- sum(weights * x) / sum(weights)
  # The group's own mean takes up part of each error.
  centre + group * (x - centre) * sqrt(size / (size - 1)) * sum(sample$weights) / sum(weights)
}

regressors <- function(frame, sample, name) {
  x <- treatment_matrix(stats::delete.response(attr(frame, "terms")), frame)
  if (!all(is.finite(x))) {
    abort("`formula` has infinite %s in %s.", name, rows_phrase(which(!is.finite(rowSums(x)))))
  }
  for (redundant in utils::head(redundant_columns(sqrt(sample$weights) * x), 1)) {
    abort("Among the %s, `%s` is collinear with the others. Remove it.", name, redundant)
  }
  x
}

# The matrix whose weighted mean, times any y, gives the coefficients of y on `x`.
coefficient_weights <- function(x, sample) {
  decomposition <- qr(sqrt(sample$weights) * x)
  inverse <- chol2inv(qr.R(decomposition)) * sum(sample$weights)
  `colnames<-`(x %*% inverse, colnames(x))
}

# Rows for coefficient `k` of `y` on `x`, given the `weights` of the regression or its instruments.
coefficient_rows <- function(k, y, x, weights, sample) {
  coefficients <- weighted_means(weights * y, sample)
  freedom <- 1 - ncol(x) / sum(sample$copies)
  coefficients[[k]] + weights[, k] * drop(y - x %*% coefficients) / sqrt(freedom)
}

# A matrix with `rows(k)` for each coefficient.
by_coefficient <- function(x, rows) {
  `colnames<-`(vapply(seq_len(ncol(x)), rows, numeric(nrow(x))), colnames(x))
}

# Poses a model once, unweighted, to name its parameters and refuse bad input at once.
# A row may yet stand for several observations.
try_on <- function(ready, pose, data) {
  frames <- model_frames(ready, data)$frames
  ones <- rep(1, nrow(frames[[1]]))
  parts <- pose(ready, frames, list(weights = ones, copies = 2 * ones))
  free <- stats::setNames(rep(Inf, ncol(parts$slopes)), colnames(parts$slopes))
  utils::modifyList(ready, list(lower = -free, upper = free, reported = parts$reported))
}
