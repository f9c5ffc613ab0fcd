# R's side of process.py. It loads users' files, describes their functions, and calls them. It needs no package.
# Everything here is local, so that a user's names and ours never meet.
local({
  options(warn = 1, socketOptions = "no-delay")
  if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))

  # The conversation ------------------------------------------------------------------------------------------------

  thirty_days <- 30 * 24 * 3600
  python <- socketConnection(
    "127.0.0.1", as.integer(Sys.getenv("MSE_R_PORT")),
    blocking = TRUE, open = "a+b", timeout = thirty_days
  )
  writeBin(c(charToRaw(Sys.getenv("MSE_R_TOKEN")), writeBin(Sys.getpid(), raw())), python)

  send <- function(message) {
    content <- serialize(message, NULL, xdr = FALSE, version = 2)
    writeBin(c(writeBin(length(content), raw()), content), python)
  }

  # Reading fails once Python has closed the socket, or has ended.
  receive <- function() withCallingHandlers(unserialize(python), error = function(error) quit(save = "no"))

  # Keeps of a value only what Python reads: vectors, their dimensions, and lists with their names.
  plain <- function(value) {
    if (is.null(value)) return(NULL)
    if (is.list(value)) return(lapply(value, plain))
    if (is.character(value) || is.factor(value)) return(enc2utf8(as.character(value)))
    if (!is.numeric(value) && !is.logical(value)) return(paste("a", class(value)[1]))
    structure(as.vector(unclass(value)), dim = dim(value))
  }

  # Asks Python for a part of a situation. To give it, Python may first need another function called.
  ask <- function(handle, name, arguments = NULL) {
    send(list(question = list(handle = handle, name = enc2utf8(name), arguments = plain(arguments))))
    repeat {
      message <- receive()
      if (is.null(message[["task"]])) break
      send(serve(message))
    }
    if (!is.null(message[["refusal"]])) {
      stop(structure(list(message = message[["refusal"]], call = NULL), class = c("mse_refusal", "error", "condition")))
    }
    answer <- message[["answer"]]
    if (inherits(answer, "mse_offer")) on_request(answer) else answer
  }

  # The situation ---------------------------------------------------------------------------------------------------

  # Makes an environment that reads as a list. A part is fetched, and so simulated, only if it is used.
  on_request <- function(offer) {
    parts <- list2env(offer$values, parent = emptyenv())
    lapply(offer$parts, function(name) delayedAssign(name, ask(offer$handle, name), assign.env = parts))
    lapply(offer$functions, function(name) assign(name, function(...) ask(offer$handle, name, list(...)), parts))
    order <- c(names(offer$values), offer$parts, offer$functions)
    structure(parts, class = "mse_parts", handle = offer$handle, order = order)
  }

  # A misspelt name is an error, where a list would give NULL.
  part_of <- function(x, name) {
    if (exists(name, x, inherits = FALSE)) get(name, x, inherits = FALSE) else ask(attr(x, "handle"), name)
  }
  registerS3method("$", "mse_parts", part_of, envir = baseenv())
  registerS3method("[[", "mse_parts", part_of, envir = baseenv())
  registerS3method("names", "mse_parts", function(x) union(attr(x, "order"), ls(x)), envir = baseenv())
  registerS3method("with", "mse_parts", envir = baseenv(), function(data, expr, ...) {
    scope <- new.env(parent = parent.frame())
    lapply(names(data), function(name) delayedAssign(name, data[[name]], assign.env = scope))
    eval(substitute(expr), scope)
  })
  registerS3method("as.list", "mse_parts", function(x, ...) mget(names(x), x), envir = baseenv())
  registerS3method("print", "mse_parts", function(x, ...) cat("Holds:", names(x), fill = TRUE), envir = baseenv())

  # A fitted model in memory may refer to the frame that made it. The situation and the file are not stored with it.
  stored <- function(memory, code) {
    if (length(memory) == 0) return(NULL)
    serialize(memory, NULL, xdr = FALSE, refhook = function(reference) {
      if (inherits(reference, "mse_parts")) "situation" else if (identical(reference, code)) "code"
    })
  }

  restored <- function(content, code) {
    if (is.null(content)) return(new.env(parent = emptyenv()))
    unserialize(content, refhook = function(name) if (name == "code") code else emptyenv())
  }

  # Users' files ----------------------------------------------------------------------------------------------------

  loaded <- new.env()

  # Runs a file once, in an environment of its own. Its source() finds the files that travelled with it.
  code_of <- function(request) {
    if (is.null(loaded[[request$digest]])) {
      scope <- new.env(parent = globalenv())
      code <- new.env(parent = scope)
      run <- function(file, where) {
        lines <- strsplit(file$text, "\n", fixed = TRUE)[[1]]
        if (any(grepl("\\b(for|while|repeat)\\s*[({]", lines))) compiler::enableJIT(3)
        named <- srcfilecopy(file$path, lines)
        eval(parse(text = lines, srcfile = named, keep.source = TRUE, encoding = "UTF-8"), where)
      }
      scope$source <- function(file, local = FALSE, ...) {
        where <- if (isTRUE(local)) parent.frame() else if (is.environment(local)) local else code
        travelled <- if (is.character(file)) request$files[[file]]
        if (is.null(travelled)) base::source(file, local = where, ...) else invisible(run(travelled, where))
      }
      run(request$files[[1]], code)
      loaded[[request$digest]] <- code
    }
    loaded[[request$digest]]
  }

  # Tells of an argument whether it has a default, and the default's value unless it hangs on other arguments.
  describe_argument <- function(name, fun) {
    arguments <- formals(fun)
    if (identical(arguments[[name]], quote(expr = ))) return(list(required = TRUE))
    default <- NULL
    if (!any(all.vars(arguments[[name]]) %in% names(arguments))) {
      default <- tryCatch(eval(arguments[[name]], environment(fun)), error = function(error) NULL)
    }
    is_plain <- is.numeric(default) || is.logical(default) || is.character(default)
    is_choice <- any(grepl(paste0("match.arg(", name, ")"), deparse(body(fun)), fixed = TRUE))
    list(default = if (is_plain && is.null(dim(default)) && !anyNA(default)) default, choice = is_choice)
  }

  describe <- function(request) {
    code <- code_of(request)
    fun <- code[[request$name]]
    if (!is.function(fun)) return(list(defined = plain(names(Filter(is.function, as.list(code))))))
    arguments <- sapply(as.character(names(formals(fun))), describe_argument, fun, simplify = FALSE)
    plain(list(arguments = arguments, traits = as.list(attr(fun, "traits")), ranges = as.list(attr(fun, "ranges"))))
  }

  call_function <- function(request) {
    code <- code_of(request)
    situation <- on_request(request$situation)
    situation$memory <- restored(request[["memory"]], code)
    situation$workings <- new.env(parent = emptyenv())
    called <- as.call(c(as.name(request$name), quote(situation), request$settings))
    evaluate <- function() eval(called, list(situation = situation), code)
    random_state <- globalenv()$.Random.seed
    if (request$quiet) {
      utils::capture.output(value <- suppressWarnings(suppressMessages(evaluate())))
    } else {
      value <- evaluate()
    }
    list(
      value = plain(value),
      memory = stored(situation$memory, code),
      workings = plain(as.list(situation$workings, sorted = TRUE)),
      is_random = !identical(random_state, globalenv()$.Random.seed)
    )
  }

  # Errors ----------------------------------------------------------------------------------------------------------

  # Gives R's message, after the lines of the user's files that led to it.
  explained <- function(error, calls, paths) {
    lines <- character()
    for (call in calls) {
      reference <- attr(call, "srcref")
      path <- attr(reference, "srcfile")$filename
      if (isTRUE(path %in% paths)) {
        lines <- c(lines, sprintf("%s, line %d: %s", path, reference[1], trimws(as.character(reference)[1])))
      }
    }
    call <- conditionCall(error)
    is_ours <- is.null(call) || deparse(call[[1]])[1] %in% c("eval", "parse")
    start <- if (is_ours) "Error in R:" else sprintf("Error in %s:", deparse(call)[1])
    plain(c(utils::tail(unique(lines), 10), paste(start, conditionMessage(error))))
  }

  serve <- function(request) {
    # Python stops a function that hangs. This later limit ends it where Python itself was killed.
    setTimeLimit(elapsed = 2 * request$seconds + 60)
    on.exit({
      setTimeLimit()
      flush(stdout())
    })
    calls <- list()
    tryCatch(
      withCallingHandlers(
        if (request$task == "describe") describe(request) else call_function(request),
        error = function(error) calls <<- sys.calls()
      ),
      mse_refusal = function(error) list(refused = TRUE, error = plain(conditionMessage(error))),
      error = function(error) list(error = explained(error, calls, vapply(request$files, `[[`, "", "path")))
    )
  }

  repeat {
    request <- receive()
    send(serve(request))
  }
})
