# Run a study from R, and get its tables as data frames. These helpers need no package.
#
#   source("mse.R")
#   results <- mse_run("study.toml")
#   subset(results$performance, statistic == "p_critical")
#
# They call the command `mse`. If it is not on R's PATH, give its path: options(mse.command = "C:/.../mse.exe")

#' Run any `mse` command, as in mse_command("check", "study.toml"). Returns its exit status, invisibly.
mse_command <- function(...) {
  command <- getOption("mse.command", "mse")
  if (!nzchar(Sys.which(command)) && !file.exists(command)) {
    stop("The command '", command, "' was not found. Give its path with options(mse.command = ...).", call. = FALSE)
  }
  wanted <- mse_environment()
  before <- Sys.getenv(names(wanted), names = TRUE)
  do.call(Sys.setenv, wanted)
  on.exit(do.call(Sys.setenv, as.list(before)))
  printed <- suppressWarnings(system2(command, shQuote(c(...)), stdout = TRUE, stderr = TRUE))
  status <- attr(printed, "status")
  if (is.null(status)) status <- 0
  # A run ends with 1 when some procedures failed and the others have their results.
  if (status > 1) stop(paste(printed, collapse = "\n"), call. = FALSE)
  if (length(printed) > 0) message(paste(printed, collapse = "\n"))
  if (status == 1) warning("mse did not complete its work: see above.", call. = FALSE)
  invisible(status)
}

#' Run a study, or what is missing of it, and return its tables as a list of data frames.
#'
#' @param study A study file, or the name of a shipped study.
#' @param out The folder for its results and report.
#' @param ... Options of `mse run`, as in replicates = 100, lang = "fr" or no_page = TRUE.
#' @param trajectories Whether to add the table of every stored replicate and year.
mse_run <- function(study, out = file.path("results", sub("[.]toml$", "", basename(study))), ..., trajectories = FALSE) {
  options <- list(...)
  if (sum(nzchar(names(options))) < length(options)) stop("Name each option, as in replicates = 100.", call. = FALSE)
  flags <- character()
  for (name in names(options)) {
    flag <- paste0("--", gsub("_", "-", name))
    value <- options[[name]]
    if (isTRUE(value)) {
      flags <- c(flags, flag)
    } else if (!is.null(value) && !isFALSE(value)) {
      flags <- c(flags, flag, format(value, scientific = FALSE))
    }
  }
  status <- mse_command("run", path.expand(study), "--out", path.expand(out), flags)
  results <- mse_results(out, trajectories)
  if (status == 1 && nrow(results$failures) == 0) stop("The run did not end.", call. = FALSE)
  results
}

#' Read the tables of a run that is already made, as a list of data frames.
mse_results <- function(folder, trajectories = FALSE) {
  file <- tempfile(fileext = ".rds")
  on.exit(unlink(file))
  status <- mse_command("export", path.expand(folder), "--out", file, if (trajectories) "--trajectories")
  if (status != 0) stop("The tables could not be read.", call. = FALSE)
  readRDS(file)
}

# The variables that `mse` is started with.
mse_environment <- function() {
  # Rules in R run under this same R, with its packages.
  rscript <- file.path(R.home("bin"), if (.Platform$OS.type == "windows") "Rscript.exe" else "Rscript")
  wanted <- list(MSE_RSCRIPT = if (nzchar(Sys.getenv("MSE_RSCRIPT"))) Sys.getenv("MSE_RSCRIPT") else rscript)
  # On Linux, R puts the system's libraries first, and Python would then load another Python's.
  script <- file.path(R.home("etc"), "ldpaths")
  if (Sys.info()[["sysname"]] == "Linux" && file.exists(script)) {
    added <- system(paste("unset LD_LIBRARY_PATH; .", shQuote(script), "; echo $LD_LIBRARY_PATH"), intern = TRUE)
    kept <- setdiff(strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":")[[1]], unlist(strsplit(added, ":")))
    wanted$LD_LIBRARY_PATH <- paste(kept, collapse = ":")
  }
  wanted
}
