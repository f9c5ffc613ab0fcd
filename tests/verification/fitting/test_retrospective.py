from mse.fitting.retrospective import refits
from tests.fitting.test_retrospective import LAST, QUICK, SURVEY, TRUE
from tests.operating_models.production.stocks import stock_of


def test_workers_change_no_refit():
    stock = stock_of(TRUE.catch, SURVEY, {"schaefer": QUICK})
    one, two = (
        [peel.fit.digest for peel in refits("schaefer", stock, [LAST - 1, LAST - 2], workers=n)] for n in (1, 2)
    )
    assert one == two
