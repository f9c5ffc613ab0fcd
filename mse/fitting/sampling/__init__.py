"""Drawing from a posterior: the No-U-Turn sampler, Hamiltonian Monte Carlo from an optimum, and their checks."""
