# The peer for groups.py: fits each problem in a folder with nlme, from its true values.
library(nlme)
folder <- commandArgs(TRUE)[1]
readings <- read.csv(file.path(folder, "readings.csv"))
problems <- read.csv(file.path(folder, "problems.csv"))

fit_one <- function(data, facts) {
  data$group <- factor(data$group)
  rest <- rep(0, nlevels(data$group) - 1)
  start <- c(log(facts[1]), rest, log(facts[2]), rest, facts[3], rest)
  varying <- paste(c("lK", "lr", "mid")[facts[4:6] > 0], collapse = " + ")
  model <- if (facts[7] > 0) {
    log(value) ~ lK - log(1 + exp(-exp(lr) * (t - mid)))
  } else {
    value ~ exp(lK) / (1 + exp(-exp(lr) * (t - mid)))
  }
  began <- sum(proc.time()[1:2])
  fit <- suppressWarnings(do.call(nlme, list(
    model, data, fixed = lK + lr + mid ~ group, start = start, groups = ~series,
    random = pdDiag(as.formula(paste(varying, "~ 1")))
  )))
  seconds <- sum(proc.time()[1:2]) - began
  data.frame(
    converged = TRUE, seconds = seconds, p = anova(fit, Terms = "lK.group")[["p-value"]],
    covers = summary(fit)$tTable["lK.group1", "p-value"] >= 0.05
  )
}

failed <- function(error) data.frame(converged = FALSE, seconds = NA, p = NA, covers = NA)
parts <- split(readings, readings$problem)
rows <- lapply(seq_along(parts), function(i) {
  tryCatch(fit_one(parts[[i]], as.numeric(problems[i, ])), error = failed)
})
write.csv(do.call(rbind, rows), file.path(folder, "results.csv"), row.names = FALSE)
