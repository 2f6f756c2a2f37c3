# Times an installed EqSim. Usage: Rscript eqsim.R JOB.json RESULT.json
suppressMessages({library(FLCore); library(msy); library(jsonlite)})
paths <- commandArgs(trailingOnly = TRUE)
job <- read_json(paths[1], simplifyVector = TRUE)

stock <- readRDS(job$stock)
# EqSim drops the years that have no total landings.
landings(stock)[is.na(landings(stock))] <- 1
years <- dims(stock)$maxyear - c(job$years - 1, 0)
set.seed(1)
seconds <- system.time({
  curves <- eqsr_fit(stock, nsamp = job$n, models = "Segreg")
  run <- eqsim_run(
    curves, bio.years = years, sel.years = years, Fscan = job$fbar, Fcv = job$fcv, Fphi = job$fphi, Blim = job$blim,
    Bpa = job$btrigger, Btrigger = job$btrigger, Nrun = job$horizon, verbose = FALSE)
})
write_json(list(seconds = sum(seconds[1:2]), fp05 = run$Refs["catF", "F05"], flim = run$Refs["catF", "F50"]),
           paths[2], auto_unbox = TRUE, digits = NA)
