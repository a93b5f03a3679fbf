# Times an installed R peer on the input that peers.py wrote, and writes its answers beside it.
# Usage: Rscript peers.R smmR|mhsmm FOLDER
arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(require(arguments[1], character.only = TRUE))) quit(status = 3)
setwd(arguments[2])

# The best CPU time of three runs goes first in the file, then the answer.
report <- function(name, work, answer) {
  seconds <- Inf
  for (run in 1:3) seconds <- min(seconds, sum(system.time(result <- work())[1:2]))
  write(format(c(seconds, answer(result)), digits = 17), paste0(name, ".out"), ncolumns = 1)
  invisible(result)
}

if (arguments[1] == "smmR") {
  states <- as.character(1:16)
  up <- states[1:12]
  path <- list(scan("path.txt", character(), quiet = TRUE))
  fit <- report("fit", function() suppressWarnings(fitsmm(path, states, "fij")), function(m) t(m$ptrans))
  fit$init <- c(1, rep(0, 15))
  report("mttf", function() mttf(fit, up), function(table) table[, 1:2])
  report("reliability", function() reliability(fit, 100, up), function(table) table[, 1:2])
  report("availability", function() availability(fit, 100, up), function(table) table[, 1:2])
  report("simulate", function() simulate(fit, 1e6, seed = 1), function(s) mean(s[[1]] %in% up))
} else {
  y <- scan("signals.txt", quiet = TRUE) + 1
  table <- function(name) unname(as.matrix(read.table(name)))
  model <- hsmmspec(
    init = rep(0.25, 4), transition = table("transition.txt"),
    parms.emission = list(p = table("emission.txt")),
    sojourn = list(d = table("sojourn.txt"), type = "nonparametric"),
    dens.emission = function(x, j, model) model$parms.emission$p[j, x]
  )
  shares <- function(x, weight) list(p = t(rowsum(weight, x[, 1])) / colSums(weight))
  step <- function() hsmmfit(y, model, mstep = function(x, w) shares(as.matrix(x), w), M = 100, maxit = 1)
  report("em", step, function(fit) c(fit$loglik[1], t(fit$model$parms.emission$p)))
}
