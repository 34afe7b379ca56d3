# The time for one interval of Canay, Illanes and Velez's user's guide, by each of its three tests.
#
#   Rscript guide.R guide.csv.gz
#
# The data are the guide's simulated markets (github.com/mwt/guide-inequalities), and are not part
# of kms. The file has a row for each market, and for firm F and product P the columns gain_F_P,
# the revenue that offering P adds, and sold_F_P, whether it is offered; and instruments z_1, ...

library(kms)
bench <- new.env()
sys.source(system.file("bench", "common.R", package = "kms"), bench)

path <- commandArgs(trailingOnly = TRUE)
if (length(path) != 1 || !utils::file_test("-f", path)) {
  stop("Give the path of the data file, guide.csv.gz.", call. = FALSE)
}
markets <- utils::read.csv(path)

# A firm gains nothing by changing one product's status, once the sunk cost and an unseen shock of
# at most `bound` are allowed for.
guide_case <- function(firm, bound, instrumented) {
  block <- function(name) unname(as.matrix(markets[startsWith(names(markets), paste0(name, "_"))]))
  data <- data.frame(row.names = seq_len(nrow(markets)))
  data$gain <- block(paste0("gain_", firm))
  data$offered <- block(paste0("sold_", firm))
  data$z <- cbind(rep(1, nrow(markets)), if (instrumented) block("z"))
  # A product that is always offered, or never, gives one inequality.
  used <- which(c(apply(data$offered == 0, 2, any), apply(data$offered == 1, 2, any)))
  pairs <- expand.grid(moment = used, instrument = seq_len(ncol(data$z)))
  moments <- function(theta, data) {
    entering <- ifelse(data$offered == 1, -bound, data$gain - theta)
    leaving <- ifelse(data$offered == 1, data$gain + theta, -bound)
    cbind(entering, leaving)[, pairs$moment] * data$z[, pairs$instrument]
  }
  list(model = kms_model(moments = moments, lower = c(cost = -40), upper = 100), data = data)
}

rows <- data.frame(
  method = c("cck", "cck_boot", "cck_boot", "spur"), bound = c(500, 500, 500, 0),
  instrumented = c(FALSE, FALSE, TRUE, FALSE)
)
bench$print_markdown(do.call(rbind, lapply(split(rows, seq_len(nrow(rows))), function(row) {
  case <- guide_case(1, row$bound, row$instrumented)
  # The guide's bootstrap test is not studentized.
  case$studentize <- if (row$method == "cck_boot") FALSE
  run <- function() bench$quiet_ci(case, method = row$method, seed = 1)
  fit <- run()
  used <- system.time(seconds <- bench$typical_seconds(run, times = 3))
  data.frame(
    method = row$method, moments = ncol(fit$h),
    interval = sprintf("[%.1f, %.1f]", fit$intervals[[1]], fit$intervals[[2]]),
    seconds = sprintf("%.2f", seconds), "processor seconds" = sprintf("%.2f", sum(used[1:2]) / 4),
    check.names = FALSE
  )
})))
