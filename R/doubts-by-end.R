# What a reader must know of each end of a fit, for tidy() and kms_table().

# Doubts that concern only some ends: those ends, as rows of `endpoints`, and what to say of them.
# Any doubt that is not listed here concerns the whole fit.
doubts_by_end <- function(fit) {
  ends <- fit$endpoints
  held_by <- if (is.null(ends$held_by)) rep(NA, nrow(ends)) else ends$held_by
  loose <- function(cause) {
    keys <- paste(fit$loose_ends$term, fit$loose_ends$side, fit$loose_ends$cause)
    paste(ends$term, ends$side, cause) %in% keys
  }
  near_misses <- paste(fit$near_misses$term, fit$near_misses$side)
  concerned <- list(
    empty = ends$status == "empty", boundary = ends$status == "boundary",
    held_end = !held_by %in% c(NA, fit$assumed), limit = ends$status == "limit",
    near_miss = paste(ends$term, ends$side) %in% near_misses, swamped = loose("swamped"),
    collinear = loose("collinear"), flat_target = fit$flat, steep_target = fit$steep,
    short_end = fit[["short"]]
  )
  marks <- Map(names(concerned), concerned, f = function(name, rows) {
    marks <- vapply(held_by, function(x) fill_in(doubt_table[name, "Mark"], list(bound = x)), "")
    ifelse(rows %in% TRUE, marks, NA)
  })
  do.call(cbind, stats::setNames(marks, doubt_table[names(marks), "Class"]))
}

# A row for both ends of every term, with its `caveats`: sentences named by the warnings' classes.
end_caveats <- function(fit) {
  terms <- rownames(fit$intervals)
  ends <- data.frame(
    term = rep(terms, each = 2), side = c("lower", "upper"), value = c(t(fit$intervals)),
    status = c(t(status_matrix(fit)))
  )
  own <- doubts_by_end(fit)
  doubts <- all_doubts(fit)
  general <- doubts[!names(doubts) %in% colnames(own)[colSums(!is.na(own)) > 0]]
  rows <- match(paste(ends$term, ends$side), paste(fit$endpoints$term, fit$endpoints$side))
  ends$mc_error <- as.double(fit$endpoints[["mc_error"]])[rows]
  ends$caveats <- lapply(rows, function(row) {
    if (is.na(row)) {
      c(open = "A one-sided bound: this end is the edge of the parameter space.")
    } else {
      c(stats::na.omit(own[row, ]), general)
    }
  })
  ends
}
