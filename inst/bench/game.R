# kms_game() on the 2,742 markets of Ciliberto and Tamer (2009), as Markdown tables.
#
#   Rscript game.R FILE table      all 17 intervals on simulated outcomes, and their time
#   Rscript game.R FILE effort     the same, and each end's shortfall against effort = 4
#   Rscript game.R FILE scale      one interval on these markets, and on ten times as many
#   Rscript game.R FILE coverage [REPLICATIONS]
#   Rscript game.R FILE real       the real outcomes
#   Rscript game.R FILE spur       all 17 intervals on them, by the method that allows for misfit
#
# FILE is a CSV with a row for each market: `market`, the columns of `common` below, and for each
# carrier `enters_AA`, `presence_AA`, `cost_AA` and so on.

library(kms)
given <- commandArgs(trailingOnly = TRUE)
carriers <- c("AA", "DL", "UA", "AL", "LCC", "WN")
common <- c("distance", "centre", "close", "growth", "income", "size", "wright", "dallas")
formula <- reformulate(c(common, "presence", "cost"), "enters")
beta <- c(0.3, 0.3, 0, 0, 0.1, 0.1, 0.2, -1.5, 0.3, 4, -0.3)
delta <- -c(0.3, 0.2, 0.4, 0.25, 0.5, 0.35)

wide <- read.csv(given[[1]])
wide[common[1:6]] <- scale(wide[common[1:6]])
real <- do.call(rbind, lapply(carriers, function(carrier) {
  own <- function(name) wide[[paste(name, carrier, sep = "_")]]
  data.frame(
    wide[c("market", common)], carrier = factor(carrier, carriers), enters = own("enters"),
    presence = own("presence") - 0.33, cost = own("cost")
  )
}))

outcomes <- as.matrix(expand.grid(rep(list(0:1), 6)))
# Each rule scores the outcomes, and the equilibrium with the highest score is played.
selections <- list(
  random = function(markets) runif(markets * 64),
  "first carriers" = function(markets) rep(1 + outcomes %*% 2^(5:0), each = markets),
  "most entrants" = function(markets) rep(1 + rowSums(outcomes), each = markets)
)

# `long` has all of one carrier's rows, and then the next's.
simulate <- function(long, delta, selection) {
  profit <- t(matrix(model.matrix(formula, long) %*% beta + rnorm(nrow(long)), ncol = 6))
  stable <- apply(outcomes, 1, function(y) {
    colSums((profit + sum(delta * y) - delta * y > 0) == y) == 6
  })
  played <- max.col(stable * selections[[selection]](ncol(profit)), "first")
  replace(long, "enters", list(c(outcomes[played, ])))
}

game_of <- function(long, ..., model = formula) kms_game(model, long, ~market, ~carrier, ...)

timed <- function(expr) {
  seconds <- system.time(value <- suppressWarnings(expr))[[3]]
  cat(sprintf("%.0f seconds\n", seconds))
  value
}

show <- function(x) print(knitr::kable(x, digits = 3))

simulated_table <- function(...) {
  set.seed(1)
  long <- simulate(real, delta, "first carriers")
  fit <- timed(kms_ci(game_of(long), long, seed = 1, control = kms_control(...)))
  show(cbind(truth = c(beta, delta), fit$intervals))
  fit$intervals
}

shortfalls <- function() {
  usual <- simulated_table()
  thorough <- simulated_table(effort = 4, estimate_set = FALSE)
  short <- 100 * (thorough - usual) * rep(c(-1, 1), each = 17) / c(diff(t(thorough)))
  show(short)
  cat(sprintf("worst %.2f%%, mean %.2f%%\n", max(short), mean(pmax(short, 0))))
}

scaling <- function() {
  for (copies in c(1, 10)) {
    set.seed(1)
    long <- real[rep(seq_len(nrow(real)), each = copies), ]
    long$market <- paste(long$market, seq_len(copies))
    long <- simulate(long, delta, "random")
    control <- kms_control("direct", estimate_set = FALSE)
    fit <- timed(kms_ci(game_of(long), long, "presence", seed = 1, control = control))
    print(fit$endpoints[c("side", "value", "evaluations", "status")])
  }
}

# An interval covers a parameter if some theta with its true value passes. A search for one takes 15
# seconds, so this tries only two steps of linear programming from the truth, and can only err low.
covers <- function(game, long, truth, k) {
  # Reading the moments needs no rho, which would take seconds to find.
  options <- kms:::check_options(B = 501, rho = "paper", control = one_thread)
  problem <- kms:::prepare_problem(game, long, options, k)
  at <- function(theta) kms:::solve_problem(problem, "moments", rbind(theta))
  d <- length(truth)
  theta <- truth
  reading <- at(theta)
  for (radius in c(0.1, 0.05)) {
    room <- radius * (seq_len(d) != k) * (game$upper - game$lower) / 6
    step <- Rglpk::Rglpk_solve_LP(
      c(numeric(d), 1), cbind(sqrt(nrow(wide)) * reading$slopes, -1), rep("<=", length(reading$h)),
      -c(reading$h), bounds = list(
        lower = list(ind = seq_len(d), val = -room),
        upper = list(ind = seq_len(d), val = pmin(room, game$upper - theta))
      )
    )$solution[seq_len(d)]
    moved <- at(theta + step)
    if (max(moved$h) < max(reading$h)) {
      theta <- theta + step
      reading <- moved
    }
  }
  max(reading$h) <= kms_critical_value(game, long, theta, k, B = 501, control = one_thread)
}

one_thread <- kms_control(threads = 1)

# Each replication tests the whole true vector, and the interval of one parameter, taken in turn.
coverage <- function(replications) {
  cases <- list(
    list("by_rival", "random", delta), list("by_rival", "first carriers", delta),
    list("by_rival", "most entrants", 3 * delta), list("same", "first carriers", -0.35)
  )
  for (case in cases) {
    truth <- c(beta, case[[3]])
    accepted <- parallel::mclapply(seq_len(replications), mc.cores = 2, function(r) {
      set.seed(r)
      long <- simulate(real, rep_len(case[[3]], 6), case[[2]])
      # Other names give other draws of the simulator.
      long$market <- paste(long$market, r)
      game <- game_of(long, case[[1]])
      whole <- kms_test(game, long, theta = truth, B = 501, control = one_thread)
      c(!whole$reject, covers(game, long, truth, 1 + r %% length(truth)))
    })
    shares <- 100 * rowMeans(simplify2array(accepted))
    cat(sprintf("| %s | %s | %.1f | %.1f |\n", case[[1]], case[[2]], shares[[1]], shares[[2]]))
  }
}

robust_intervals <- function() {
  fit <- timed(kms_ci(game_of(real), real, method = "spur", seed = 1))
  print(fit)
  show(cbind(fit$intervals, "best fit" = rowMeans(fit$estimated_set)))
  levels <- range(fit$endpoints$critical_value)
  cat(sprintf("Misfit %.2f; the ends allow %.2f to %.2f\n", fit$misfit, levels[[1]], levels[[2]]))
}

switch(given[[2]],
  table = invisible(simulated_table()),
  effort = shortfalls(),
  scale = scaling(),
  coverage = coverage(as.integer(c(given[-(1:2)], 100)[[1]])),
  real = print(timed(kms_ci(game_of(real), real, seed = 1))),
  spur = robust_intervals()
)
