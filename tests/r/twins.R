# Each has a twin in Python: a built-in part, or a function in twins.py.

dfo_zones <- function(situation, rate = 0.2, critical_rate = 0) {
  progress <- with(situation$estimate, pmin(pmax((ssb_t - lrp_t) / (usr_t - lrp_t), 0), 1))
  (critical_rate + (rate - critical_rate) * progress) * situation$estimate$fishable_t
}

f_msy <- function(situation, multiple = 1) list(f = multiple * situation$msy$f)

recent_mean <- function(situation, years = 3L) {
  recent <- function(name) colMeans(tail(situation$observations[[name]], years), na.rm = TRUE)
  knowledge <- situation$knowledge
  list(
    ssb_t = recent("survey_ssb") / knowledge$catchability("survey_ssb", "ssb_t"),
    fishable_t = recent("survey_biomass") / knowledge$catchability("survey_biomass", quantity = "fishable_t"),
    lrp_t = knowledge$lrp * knowledge$base_t,
    usr_t = knowledge$usr * knowledge$base_t,
    status_sd = situation$observations$cv("survey_ssb"),
    fishable_sd = 0.1,
    failed = is.na(situation$observations$survey_ssb[as.character(situation$year - 1), ])
  )
}

remembering <- function(situation, f) {
  memory <- situation$memory
  level <- situation$observations$latest("cpue")
  memory$highest <- if (is.null(memory$highest)) level else pmax(memory$highest, level)
  wanted_t <- situation$knowledge$harvest_rate(f * level / memory$highest) * situation$estimate$fishable_t
  (wanted_t + situation$previous_tac_t) / 2
}

by_length <- function(situation) {
  sample <- situation$observations$lengths("survey")[[as.character(situation$year - 1)]]
  is_male <- sample$stages == "male"
  males <- matrix(sample$number[1, is_male, ], nrow = sum(is_male))
  500 * colSums(males * sample$length_mm[is_male]) / colSums(males)
}

noisy_truth <- function(situation) {
  estimate <- situation$truth$estimate
  estimate$fishable_t <- estimate$fishable_t * exp(0.2 * situation$truth$normal("error", situation$year))
  estimate$msy <- situation$truth$msy
  estimate
}
attr(noisy_truth, "traits") <- list(sees_truth = TRUE)

by_weakest <- function(situation) {
  status <- lapply(situation$areas, function(area) area$estimate$ssb_t / area$estimate$usr_t)
  rate <- if (situation$area == names(situation$areas)[1]) 0.1 else 0.2
  rate * pmin(do.call(pmin, status), 1) * situation$estimate$fishable_t
}

controlled <- function(situation) {
  is_low <- situation$estimate$ssb_t < situation$estimate$usr_t
  effort <- situation$previous_tac_t / situation$observations$latest("cpue")
  list(tac_t = 20000, max_effort = 0.9 * effort, closed_seasons = list(spring = is_low))
}
