# The study of calls_study.py in SimDesign. The arguments are the number of calls, and the seconds of each.
suppressMessages(library(SimDesign))
given <- as.numeric(commandArgs(trailingOnly = TRUE))

generate <- function(condition, fixed_objects) list(rnorm(condition$n), rnorm(condition$n, condition$gap))

analyse <- function(condition, dat, fixed_objects) {
  end <- unclass(Sys.time()) + fixed_objects$seconds
  gap <- dat[[2]][1] - dat[[1]][1]
  while (unclass(Sys.time()) < end) NULL
  c(p_value = as.numeric(gap > 0), gap = gap, gap_low = gap - 1, gap_high = gap + 1)
}

summarise <- function(condition, results, fixed_objects) c(bias = bias(results$gap, condition$gap))

results <- runSimulation(
  createDesign(gap = c(0, 0.5), n = 20), given[1] / 2, generate, analyse, summarise,
  fixed_objects = list(seconds = given[2]), parallel = TRUE, ncores = 2, verbose = FALSE
)
stopifnot(sum(results$REPLICATIONS) == given[1])
