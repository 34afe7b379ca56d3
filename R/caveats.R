# What a reader must know of each end of a fit, for tidy() and kms_table().

# Doubts that concern only some ends: those ends, as rows of `endpoints`, and what to say of them.
# Any doubt that is not listed here concerns the whole fit.
doubts_by_end <- function(fit) {
  ends <- fit$endpoints
  about <- function(rows, text) ifelse(rows %in% TRUE, text, NA)
  held_by <- if (is.null(ends$held_by)) rep(NA, nrow(ends)) else ends$held_by
  loose <- function(cause) {
    keys <- paste(fit$loose_ends$term, fit$loose_ends$side, fit$loose_ends$cause)
    paste(ends$term, ends$side, cause) %in% keys
  }
  cbind(
    kms_empty = about(ends$status == "empty", "The data reject the model at this level."),
    kms_boundary = about(
      ends$status == "boundary", "Set by the boundary of the parameter space, not by the data."
    ),
    kms_held_end = about(!is.na(held_by), sprintf("Depends on %s.", held_by)),
    kms_limit = about(
      ends$status == "limit", "The search hit its limit, so the interval may be too short."
    ),
    kms_near_miss = about(
      paste(ends$term, ends$side) %in% paste(fit$near_misses$term, fit$near_misses$side),
      "Other bootstrap draws could move this end a long way."
    ),
    kms_swamped = about(loose("swamped"), "A few rows swamp a moment here, so absurd values pass."),
    kms_collinear = about(loose("collinear"), "Far out because the moments are nearly collinear."),
    kms_flat_target = about(fit$flat, "The target is flat here, so coverage is not assured."),
    kms_steep_target = about(
      fit$steep, "The target has a pole or a jump here, so its range may be unbounded."
    )
  )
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
