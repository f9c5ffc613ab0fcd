from tests.modelling import test_calibration as quick


def test_ranks_are_uniform_on_many_stocks_far_ahead():
    quick.test_ranks_are_uniform_on_stocks_simulated_from_the_model(stocks=2000, ahead=20)
