"""Recruitment for any model: its curves, their fit to a past, and the recruits drawn from them."""
