# The doubts that depend on where the ends are, and need the sample to be judged.

# A moment this near the critical value may set the end under another sample.
nearly_binding <- 0.1

# A moment above this is likely to be selected. If it rests on a few rows, its studentized draws are
# then wild, and raise the critical value of all the others.
nearly_selected <- -2

# Calls of `moments` on resamples are costly, so only this many points are probed for a first stage.
most_points_probed <- 20

# For the ends that read_ends() gives.
doubts_at_ends <- function(problem, ends, studentized) {
  level <- if (is.null(method_of(problem$options)$statistic)) ends$endpoints$critical_value else 0
  # An end that the space sets owes nothing to the moments.
  h <- two_sided_moments(problem, ends)
  binding <- h > level - nearly_binding & !ends$endpoints$status %in% c("boundary", "unbounded")
  point_doubts(
    problem, ends$theta, binding, restricting_moments(problem, ends),
    selected = if (studentized) h > nearly_selected
  )
}

# `theta` has a row for each point. `binding` and `restricting` are logical matrices with such rows
# and a column for each moment: does it matter there, and does it do so without sampling error?
# Without them, every moment's standard error matters, and none sets a result. `selected` is like
# `binding`, for the moments whose draws matter although they do not bind.
point_doubts <- function(problem, theta, binding = NULL, restricting = NULL, selected = NULL) {
  sample <- problem$sample
  probed <- utils::head(which(rowSums(is.na(theta)) == 0), most_points_probed)
  matters <- if (is.null(binding)) matrix(TRUE, nrow(theta), length(sample$labels)) else binding
  rare <- if (is.null(selected)) binding else binding | selected
  unseen <- function(...) unseen_events(..., problem$space, problem$kinds$equalities)
  if (sample$general) {
    mend_unseen_events(problem, labels_found(problem, theta, rare, unseen), "unseen_event")
  }
  c(
    character(),
    if (sample$general) {
      hidden_in_moments_doubt(
        sample, theta[probed, , drop = FALSE], matters[probed, , drop = FALSE]
      )
    },
    hidden_in_target_doubt(problem, theta[utils::head(probed, 1), , drop = FALSE]),
    if (isTRUE(sample$of_estimates)) {
      curved_doubt(problem, theta[probed, , drop = FALSE], matters[probed, , drop = FALSE])
    },
    serial_doubt(
      problem, theta[probed, , drop = FALSE], matters[probed, , drop = FALSE]
    ),
    chance_doubt_at(problem, theta, restricting, binding),
    thin_doubt(labels_found(problem, theta, rare, thin_moments), sample),
    if (!is.null(binding)) violated_dropped_doubt(problem, theta)
  )
}

two_sided_moments <- function(problem, ends) {
  equalities <- problem$kinds$equalities
  h <- ends$h
  h[, equalities] <- abs(h[, equalities])
  h
}

# The moments without sampling error that set each end, or fail where there is none.
restricting_moments <- function(problem, ends) {
  found <- array(!is.na(ends$endpoints$value), dim(ends$h))
  ends$exact & ifelse(found, ends$priced, two_sided_moments(problem, ends) > 0)
}

chance_doubt_at <- function(problem, theta, restricting, binding = restricting) {
  sample <- problem$sample
  # A variance of 0 is the user's own word.
  explained <- sample$kind == "covariance" && !sample$of_estimates
  if (is.null(restricting) || explained) {
    return(NULL)
  }
  if (sample$general) {
    elsewhere <- probe_matrix(sample$rows_at(scattered_points(problem$space, 1)[[1]], sample$data))
    for (i in which(rowSums(is.na(theta)) == 0)) {
      point <- stats::setNames(theta[i, ], colnames(theta))
      restricting[i, constant_in_cell(sample, which(binding[i, ]), point, elsewhere)] <- TRUE
    }
  }
  unclaimed <- setdiff(which(colSums(restricting, TRUE) > 0), problem$kinds$kept)
  mend_unseen_events(problem, sample$labels[unclaimed], "constant_moment")
}

# The labels of the moments that `find(sample, moments, theta)` picks among the `chosen` anywhere.
labels_found <- function(problem, theta, chosen, find) {
  sample <- problem$sample
  # The data's part of a separable model is the same at every point, so one look serves for all.
  if (!is.null(chosen) && !sample$general) {
    chosen <- rbind(colSums(chosen, na.rm = TRUE) > 0)
  }
  found <- lapply(seq_len(NROW(chosen)), function(i) {
    moments <- setdiff(which(chosen[i, ]), problem$kinds$kept)
    if (length(moments) > 0) find(sample, moments, stats::setNames(theta[i, ], colnames(theta)))
  })
  sample$labels[sort(unique(as.integer(unlist(found))))]
}
