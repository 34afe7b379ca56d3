# What else would move the ends: the bounds of other parameters, and rho. The engine's
# EndSensitivity has the method.

# Shares of an interval's width. A bound that would move an end by the first is named in the fit,
# and by the second is a doubt. A larger effect of rho is printed.
notable_hold <- 0.01
material_hold <- 0.05
notable_rho_effect <- 0.05

# For each end, the bound that holds it most, and how far easing that would move it.
read_holders <- function(result, problem, endpoints) {
  parameters <- names(problem$space$lower)
  faces <- c(
    sprintf("the lower bound of `%s`", parameters), sprintf("the upper bound of `%s`", parameters),
    sprintf("row %d of `A`", seq_len(NROW(problem$space$A)))
  )
  holds <- rbind(matrix(0, 0, 4), result$holders)
  holds <- holds[match(seq_len(nrow(endpoints)), holds[, 1]), , drop = FALSE]
  notable <- holds[, 4] > notable_hold & endpoints$status == "converged"
  data.frame(
    label = ifelse(notable %in% TRUE, faces[holds[, 2]], NA_character_),
    easing = holds[, 3], share = holds[, 4]
  )
}

# Ends that are `explained` otherwise would not be helped by a wider space.
held_doubt <- function(endpoints, holders, explained) {
  held <- which(!is.na(holders$label) & !explained & holders$share > material_hold)
  if (length(held) > 0) {
    worst <- held[[which.max(holders$share[held])]]
    doubt(
      "held_end", ends = end_names(endpoints[held, ]), end = end_names(endpoints[worst, ]),
      bounds = enumerate(unique(holders$label[held]), 4), bound = holders$label[[worst]],
      amount = signif(holders$easing[[worst]], 2), percent = round(100 * holders$share[[worst]])
    )
  }
}

# For each term, the share by which the default rho has lengthened its interval, against "auto".
read_rho_effect <- function(result, intervals) {
  if (length(result$rho_effect) > 0) {
    stats::setNames(result$rho_effect, rownames(intervals))
  }
}

rho_note <- function(fit) {
  effect <- fit$rho_effect[which(abs(c(0, fit$rho_effect)[-1]) > notable_rho_effect)]
  if (length(effect) > 0) {
    worst <- effect[which.max(abs(effect))]
    sprintf(
      "The default `rho` does not suit these parameters' units: it has %s `%s` by about %.0f%%. %s",
      if (worst > 0) "lengthened the interval for" else "shortened the interval for", names(worst),
      100 * abs(worst), "Use rho = \"auto\"."
    )
  }
}
