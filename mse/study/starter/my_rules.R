# A rule returns the TAC in tonnes. Each vector holds one value per replicate, so use ifelse, pmin and pmax.

#' Take `rate` of the fishable biomass when healthy, half of that when cautious, and nothing when critical.
#' @param rate The share of the fishable biomass that is taken when healthy.
cautious <- function(situation, rate = 0.15) {
  estimate <- situation$estimate
  share <- ifelse(estimate$ssb_t <= estimate$lrp_t, 0, ifelse(estimate$ssb_t < estimate$usr_t, 0.5, 1))
  share * rate * estimate$fishable_t
}
attr(cautious, "ranges") <- list(rate = c(0, 1))
