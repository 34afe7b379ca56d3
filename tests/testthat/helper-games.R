# For each row of `profit`, which outcomes are equilibria, in the order of expand.grid().
stable_outcomes <- function(profit, delta) {
  apply(as.matrix(expand.grid(rep(list(0:1), length(delta)))), 1, function(y) {
    colSums((t(profit) + sum(delta * y) - delta * y > 0) == y) == length(y)
  })
}

# Markets whose profit is const + size + 0.8 edge; of several equilibria, the last is played.
long_game <- function(markets = 300, delta = -c(0.3, 0.6, 0.9), shock = 0, const = 0.4) {
  firms <- length(delta)
  long <- expand.grid(firm = LETTERS[seq_len(firms)], market = seq_len(markets))
  long$size <- (rexp(markets) - 1)[long$market]
  long$edge <- rnorm(nrow(long))
  long$region <- long$market %% 40
  profit <- const + long$size + 0.8 * long$edge + shock * rnorm(markets)[long$market]
  profit <- matrix(profit + rnorm(nrow(long)), markets, byrow = TRUE)
  played <- max.col(stable_outcomes(profit, delta), "last")
  long$enters <- c(t(as.matrix(expand.grid(rep(list(0:1), firms)))[played, ]))
  long
}

game_of <- function(long, ...) {
  kms_game(enters ~ size + edge, long, market = ~market, firm = ~firm, ...)
}

# The compiled model that a game becomes on some data.
compiled_game <- function(game, long, ...) {
  prepare_problem(game, long, check_options(...))
}
