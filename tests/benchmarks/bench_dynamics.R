# Times ATNr on the long run of each case, for bench_dynamics.py.
# Usage: Rscript bench_dynamics.R REPEATS CASE.json...
# A case that takes over a second is run once. A short one is timed in lots, as R counts whole ms.
# Prints a line for each case: the least CPU seconds, and the number of surviving species.
suppressMessages(library(ATNr))

model_of <- function(case) {
  links <- case$web * 1
  model <- switch(case$model,
    scaled = initialise_default_Scaled(
      create_model_Scaled(case$species, case$basal, case$mass, links)
    ),
    unscaled = initialise_default_Unscaled(
      create_model_Unscaled(case$species, case$basal, case$mass, links), case$temperature
    ),
    nutrients = initialise_default_Unscaled_nuts(
      create_model_Unscaled_nuts(case$species, case$basal, 2, case$mass, links),
      case$ricker, case$temperature
    )
  )
  for (name in names(case$parameters)) model[[name]] <- case$parameters[[name]]
  model
}

arguments <- commandArgs(trailingOnly = TRUE)
for (path in arguments[-1]) {
  case <- jsonlite::fromJSON(path)
  model <- model_of(case)
  times <- seq(0, case$long_time, length.out = 101)
  seconds <- Inf
  lot <- 1
  for (attempt in seq_len(as.integer(arguments[1]))) {
    used <- system.time(for (each in seq_len(lot)) {
      result <- lsoda_wrapper(times, case$state, model, rtol = 1e-6, atol = 1e-6)
    })
    seconds <- min(seconds, (used[["user.self"]] + used[["sys.self"]]) / lot)
    if (seconds > 1) break
    lot <- ceiling(0.05 / max(seconds, 0.001))
  }
  cat(seconds, sum(tail(result[101, ], case$species) > model$ext), "\n")
}
