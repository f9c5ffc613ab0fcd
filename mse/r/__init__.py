"""Rules and assessments written in R, and results as R reads them."""
