# Runs the README's examples, which prints their output and draws its figure.
# Run from the project's root, with kms installed: Rscript inst/bench/readme-figure.R
lines <- readLines("README.md", encoding = "UTF-8")
in_code <- cumsum(lines == "```r") > cumsum(lines == "```") - cumsum(lines == "```sh")
code <- lines[in_code & lines != "```r" & seq_along(lines) >= match("library(kms)", lines)]

png("man/figures/lee.png", width = 770, height = 230, res = 110)
source(exprs = parse(text = code), print.eval = TRUE)
invisible(dev.off())
