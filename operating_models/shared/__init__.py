"""What the built-in models share beyond `mse.modelling`: shrimp biology, priors and the starting state."""
