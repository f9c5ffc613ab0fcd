"""Learning how far off the last estimates of a fit are, and checking what was learned."""
