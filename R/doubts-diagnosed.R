# Words for the doubts that the engine's run has left about a fit's ends; see its EndDiagnosis.

diagnosed_doubts <- function(result, problem, fit) {
  words <- list(
    swamped = loose_doubt, collinear = loose_doubt, held_end = held_doubt,
    short_end = function(found, ends, ...) {
      doubt("short_end", places = end_places(ends, found$value))
    },
    imprecise = function(found, ends, ...) {
      doubt("imprecise", draws = count_of(fit$B, "draw"), what = sprintf(
        "The Monte Carlo error of %s is still up to %s%% of the interval's width",
        end_names(ends), number_text(100 * max(found$share), 2)
      ))
    },
    steps = function(found, ends, labels) moments_doubt("steps", labels[found$moment])
  )
  unlist(lapply(intersect(names(words), result$doubts$kind), function(kind) {
    found <- doubts_of_kind(result, kind)
    words[[kind]](found, fit$endpoints[found$end, ], problem$labels)
  }))
}

end_places <- function(ends, values, digits = 4) {
  enumerate(
    sprintf("the %s end of `%s` to %s", ends$side, ends$term, number_text(values, digits)), 4
  )
}

# Ends that lie far out for want of power: docs/method.md, Ends that say little.
loose_doubt <- function(found, ends, labels) {
  places <- sprintf("%s for the %s end of `%s`", number_text(found$value, 4), ends$side, ends$term)
  moments_doubt(
    found$kind[[1]], labels[unique(c(rbind(found$moment, found$other)))], ends = end_names(ends),
    values = enumerate(places, 4)
  )
}

held_doubt <- function(found, ends, ...) {
  worst <- which.max(found$share)
  doubt(
    "held_end", ends = end_names(ends), end = end_names(ends[worst, ]),
    bounds = enumerate(unique(ends$held_by), 4), bound = ends$held_by[[worst]],
    amount = signif(found$easing[[worst]], 2), percent = round(100 * found$share[[worst]])
  )
}
