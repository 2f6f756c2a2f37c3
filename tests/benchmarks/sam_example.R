# Fits folders of SAM's files with an installed SAM. Usage: Rscript sam_example.R RESULTS.json FOLDER...
suppressMessages({library(stockassessment); library(jsonlite)})
paths <- commandArgs(trailingOnly = TRUE)

run <- function(folder) {
  read <- function(name) read.ices(file.path(folder, paste0(name, ".dat")))
  by_fleet <- function(name) {
    if (file.exists(file.path(folder, paste0(name, ".dat")))) read(name) else lapply(paste0(name, c("_A", "_B")), read)
  }
  catch <- by_fleet("cn")
  if (file.exists(file.path(folder, "cn_weight.dat"))) attr(catch, "weight") <- read("cn_weight")
  data <- setup.sam.data(
    surveys = read("survey"), residual.fleets = catch, prop.mature = read("mo"), stock.mean.weight = read("sw"),
    catch.mean.weight = by_fleet("cw"), dis.mean.weight = by_fleet("dw"), land.mean.weight = by_fleet("lw"),
    prop.f = by_fleet("pf"), prop.m = read("pm"), natural.mortality = read("nm"), land.frac = read("lf"))
  conf <- loadConf(data, file.path(folder, "model.cfg"))
  conf$fixVarToWeight <- rep_len(conf$fixVarToWeight, data$noFleets)
  capture.output(fit <- sam.fit(data, conf, defpar(data, conf), newtonsteps = 0, silent = TRUE))
  # An unstructured correlation can stick at SAM's bound. It is started again, with the rest where they ended.
  if (any(abs(fit$pl$sigmaObsParUS) > 9.99)) {
    start <- fit$pl[names(defpar(data, conf))]
    start$sigmaObsParUS[] <- 0.3
    capture.output(fit <- sam.fit(data, conf, start, newtonsteps = 0, silent = TRUE))
  }
  reported <- c(ssb = "logssb", fbar = "logfbar", rec = "logR", tsb = "logtsb", catch = "logCatch", landings = "logLand")
  of <- function(values) lapply(reported, function(name) unname(values[names(fit$sdrep$value) == name]))
  list(sam_version = attr(fit, "Version"), nlogl = fit$opt$objective, nopar = length(fit$opt$par),
       largest_parameter_se = max(sqrt(diag(fit$sdrep$cov.fixed))),
       estimates = of(exp(fit$sdrep$value)), log_se = of(fit$sdrep$sd))
}

write_json(setNames(lapply(paths[-1], run), basename(paths[-1])), paths[1], auto_unbox = TRUE, digits = I(8))
