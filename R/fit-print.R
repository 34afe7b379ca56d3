# Prints a fit, and holds the pieces that its summary and plots share.

#' @rdname summary.kms_ci
#' @export
print.kms_ci <- function(x, digits = 4, ...) {
  check_fit(x, "x")
  print_intervals(x, check_whole(digits, "digits", 1, 15))
  print_doubts(all_doubts(x))
  invisible(x)
}

fit_title <- function(fit) {
  noun <- if (fit$side == "two.sided") "confidence interval" else "confidence bound"
  sprintf(
    "%s%% %s%s%s", format(100 * fit$level, digits = 10),
    if (fit$side == "two.sided") "" else paste0(fit$side, " "), noun,
    if (nrow(fit$intervals) > 1) "s" else ""
  )
}

# Each end's status, shaped like the intervals. The end that a one-sided bound leaves is "open".
status_matrix <- function(fit) {
  status <- array("open", dim(fit$intervals), dimnames(fit$intervals))
  status[cbind(fit$endpoints$term, fit$endpoints$side)] <- fit$endpoints$status
  status
}

print_intervals <- function(fit, digits) {
  table <- format_ranges(fit$intervals, digits)
  notes <- apply(status_matrix(fit), 1, status_note)
  if (any(nzchar(notes))) {
    table <- cbind(table, " " = format(notes))
  }
  cat(fit_title(fit), "\n\n", sep = "")
  print_unwrapped(table)
  cat("\n")
  say(sample_line(fit))
  say(c(
    if (fit$side != "two.sided") "The other end is the edge of the parameter space.",
    sampling_note(fit), studentized_note(fit), steps_note(fit), fit[["remarks"]],
    remedies_note(fit), precision_note(fit)
  ))
}

sampling_note <- function(fit) {
  cells <- fit$cells
  parts <- c(
    fit$sampling, if (isTRUE(fit$weighted)) "sampling weights",
    if (!is.null(fit$first_stage)) {
      paste("a first stage of", count_of(length(fit$first_stage), "number"))
    },
    if (!is.null(cells)) {
      sprintf(
        "%s of instruments (left out: %d too small, %d repeated)",
        count_of(cells[["used"]], "cell"), cells[["small"]], cells[["repeated"]]
      )
    }
  )
  if (length(parts) > 0) sprintf("With %s.", paste(parts, collapse = ", and "))
}

# What the engine did of its own accord. Its box is no concern of the user's.
remedies_note <- function(fit) {
  done <- c(
    searched_as_steps = "searched again as steps, which it found near the ends",
    went_on = "went on from an end that might have been short",
    added_draws = "added draws, since others could have moved an end"
  )
  done <- done[intersect(fit$remedies, names(done))]
  if (length(done) > 0) sprintf("kms %s.", paste(done, collapse = "; and "))
}

# The share of an interval's width that B = "auto" brings the Monte Carlo error under.
wanted_error <- 0.005

precision_note <- function(fit) {
  ends <- fit$endpoints
  # A one-sided interval's other end is arbitrary, so its width is that of the values accepted.
  accepted <- fit$history[fit$history$feasible, ]
  widths <- tapply(accepted$value, accepted$term, function(x) diff(range(x)))[ends$term]
  errors <- as.double(ends$mc_error) / c(widths) / if (fit$side == "two.sided") 1 else 2
  worst <- which.max(replace(errors, !is.finite(errors) | errors == 0, NA))
  if (length(worst) > 0 && !any(is.infinite(ends$value))) {
    sprintf(
      "Largest Monte Carlo error: %s at %s (%s%% of the width).%s",
      number_text(ends$mc_error[[worst]], 2), end_names(ends[worst, ]),
      number_text(100 * errors[[worst]], 2),
      if (errors[[worst]] > wanted_error) " B = \"auto\" makes it smaller." else ""
    )
  }
}

# A long name must not push the two ends of an interval into separate blocks.
print_unwrapped <- function(table) {
  print(table, quote = FALSE, right = TRUE, width = 10000)
}

status_note <- function(status) {
  odd <- status[!status %in% c("converged", "open")]
  if (length(odd) == 2 && odd[[1]] == odd[[2]]) {
    odd[[1]]
  } else {
    paste(sprintf("%s: %s", names(odd), odd), collapse = ", ")
  }
}

print_doubts <- function(doubts) {
  if (length(doubts) > 0) {
    cat("\n")
    say(doubts, initial = "! ", prefix = "  ")
  }
}

# Writes each string as a wrapped paragraph.
say <- function(text, initial = "", prefix = initial) {
  for (paragraph in text) {
    width <- getOption("width") - nchar(prefix)
    writeLines(strwrap(paragraph, width, initial = initial, prefix = prefix))
  }
}

format_each <- function(x, digits) {
  vapply(x, format, "", digits = digits)
}

# Formats a matrix of lower and upper ends, with further digits where the ends would look equal.
format_ranges <- function(ranges, digits, most = 15) {
  size <- apply(abs(ranges), 1, function(ends) max(ends[!is.infinite(ends)], 0))
  narrowness <- log10(size / abs(ranges[, 2] - ranges[, 1]))
  needed <- pmin(most, pmax(digits, ifelse(is.finite(narrowness), ceiling(narrowness) + 2, 0)))
  # An end that happens to be near 0 needs no more decimals than its partner.
  decimals <- needed - ceiling(log10(size))
  if (all(is.finite(decimals))) {
    ranges <- round(ranges, max(decimals))
  }
  text <- format(ranges, digits = max(needed), trim = TRUE)
  # Decimal points line up only among terms of like size.
  if (any(grepl("e", text, fixed = TRUE) | nchar(text) > digits + 5)) {
    text[] <- mapply(format, ranges, digits = needed)
  }
  text
}
