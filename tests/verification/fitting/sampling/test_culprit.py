import mse


def test_narrowing_the_prior_that_is_blamed_cures_the_estuary(shared_data):
    folder = shared_data / "estuary-1990-2023"
    fit = mse.fit("production", folder)
    assert not fit.converged and any("narrow production.r in" in warning for warning in fit.warnings)
    assert mse.fit("production", folder, overrides={"production": {"r": {"median": 0.45, "log_sd": 0.3}}}).converged
