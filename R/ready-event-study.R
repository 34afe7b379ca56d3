#' An event study's sensitivity to non-parallel trends
#'
#' Bounds the effects in an event study when trends need not be parallel, after Rambachan and Roth.
#' Each estimate after treatment is the effect plus a bias, and each one before is a bias alone. The
#' bias is 0 in the reference period, which lies between `pre` and `post`.
#'
#' * `"relative"`: from the reference period on, the bias changes from one period to the next by at
#'   most `M` times its largest such change before.
#' * `"smooth"`: its slope changes from one period to the next by at most `M`, in the outcome's
#'   units. With `M = 0` it is a linear trend.
#'
#' The data are [kms_estimates()] of the event study, or the fit itself, such as one of fixest's
#' with `i()` or `sunab()`. `method = "arp"` is the hybrid test that the HonestDiD package uses. As
#' there, restrictions on the periods before treatment alone are not tested.
#'
#' @param pre,post The estimates before and after the reference period, by name or position, each in
#'   the order of time. Skip no period: for one effect, give [kms_ci()] its `parm`.
#' @param restriction A string: `"relative"` or `"smooth"`.
#' @param M A number that is at least 0.
#' @return A model with a parameter for each effect, for [kms_ci()] and its relatives. They have the
#'   names in `post`, or are `effect1`, `effect2` and so on. Use `direction` for their mean.
#' @seealso [kms_breakdown()], and `vignette("event-study")`.
#' @family ready-made bounds
#' @references
#' Rambachan, A. and Roth, J. (2023). A more credible approach to parallel trends. *Review of
#' Economic Studies*, 90(5), 2555-2591.
#' @examples
#' estimates <- kms_estimates(c(-0.02, 0.01, 0.12, 0.15), n = 400, vcov = diag(4) * 0.02^2)
#' kms_ci(kms_event_study(1:2, 3:4, "relative", M = 1), estimates, seed = 1)
#' @export
kms_event_study <- function(pre, post, restriction = c("relative", "smooth"), M) {
  check_supplied(pre = missing(pre), post = missing(post), M = missing(M))
  restriction <- check_choice(restriction, "restriction", c("relative", "smooth"))
  M <- check_number(M, "M", "a finite number that is at least 0", function(x) x >= 0 && x < Inf)
  periods <- list(pre = check_periods(pre, "pre"), post = check_periods(post, "post"))
  assumptions <- sprintf(
    switch(restriction,
      relative = paste(
        "The bias is taken to change in each period by at most %s times its largest earlier change."
      ),
      smooth = "The slope of the bias is taken to change in each period by at most %s."
    ), number_text(M, 4)
  )
  terms <- if (is.character(post)) post else paste0("effect", seq_along(post))
  piece <- function(...) {
    new_ready(
      "event_study", terms, assumptions, "Rambachan and Roth (2023)", periods = periods, M = M, ...
    )
  }
  if (restriction == "smooth") {
    return(piece())
  }
  # Any earlier change may be the largest, with either sign.
  cases <- expand.grid(sign = c(1, -1), largest = seq_along(pre))
  kms_union(Map(piece, sign = cases$sign, largest = cases$largest))
}

check_periods <- function(x, name) {
  if (!(is.character(x) || is.numeric(x)) || length(x) == 0 || anyNA(x)) {
    abort("`%s` must be the names or positions of some estimates, not %s.", name, describe(x))
  }
  x
}

event_study_model <- function(ready, data) {
  if (!inherits(data, "kms_estimates")) {
    if (is.data.frame(data) || !is.object(data)) {
      abort("An event study's `data` must be its fit or kms_estimates(), not %s.", describe(data))
    }
    data <- kms_estimates(data)
  }
  places <- period_places(ready$periods, data)
  pre <- length(ready$periods$pre)
  post <- pre + seq_along(ready$periods$post)
  # The changes of the bias, as rows of weights on the estimates.
  bias <- diag(length(places) + 1)[, -(pre + 1), drop = FALSE]
  if (is.null(ready$largest)) {
    changes <- diff(bias, differences = 2)[post - 1, , drop = FALSE]
    weights <- rbind(changes, -changes)
  } else {
    changes <- diff(bias)[post, , drop = FALSE]
    allowed <- ready$M * ready$sign * diff(bias)[ready$largest, ]
    weights <- sweep(rbind(changes, -changes), 2, allowed)
  }
  labels <- paste(names(ready$lower), rep(c("rise", "fall"), each = length(post)))
  shift <- if (is.null(ready$largest)) -ready$M else 0
  combined <- function(x) drop(weights %*% x[places]) + shift
  data$estimate <- stats::setNames(combined(data$estimate), labels)
  if (is.null(data$draws)) {
    data$vcov <- weights %*% data$vcov[places, places] %*% t(weights)
  } else {
    data$draws <- t(apply(data$draws, 1, combined))
  }
  data[c("sd", "unusable")] <- list(NULL)
  slopes <- `colnames<-`(-weights[, post, drop = FALSE], names(ready$lower))
  list(model = linear_model(slopes), data = data)
}

period_places <- function(periods, data) {
  labels <- fill_names(names(data$estimate), "estimate", length(data$estimate))
  places <- unlist(Map(check_positions, periods, names(periods), list(labels), "estimate"))
  for (twice in labels[places[duplicated(places)]]) {
    abort("`pre` and `post` have the estimate `%s` twice. Give each period once.", twice)
  }
  refuse_unusable(data, seq_along(labels) %in% places)
  refuse_skipped_periods(labels, places, length(periods$pre))
  unname(places)
}

# fixest's names tell the periods. With the reference they must be evenly spaced, and skip none.
refuse_skipped_periods <- function(labels, places, pre) {
  known <- suppressWarnings(as.double(sub("^[^:]*::(-?[0-9.]+).*|.*", "\\1", labels)))
  if (anyNA(known[places])) {
    return(invisible())
  }
  times <- append(known[places], mean(known[places[pre + 0:1]]), pre)
  variables <- sub("::.*", "", labels)
  known <- known[variables %in% variables[places]]
  skipped <- setdiff(known[which(known > min(times) & known < max(times))], times)
  gaps <- diff(times)
  if (length(skipped) > 0 || min(gaps) <= 0 || max(gaps) > 1.01 * min(gaps)) {
    abort(
      paste(
        "`pre` and `post` are the periods %s. They must be evenly spaced in the order of time,",
        "with only the reference period between the two. Give every period, and choose effects by",
        "`parm`. If these are successive periods, rename the estimates."
      ), enumerate(times[-(pre + 1)], 30)
    )
  }
}
