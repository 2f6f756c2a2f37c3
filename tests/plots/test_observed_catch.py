import numpy as np

import a4apy as a4a


def test_years_with_blank_ages_show_the_catch_of_the_others():
    whole, indices = a4a.datasets.load("example")
    stock = whole.set("catch_n", np.nan, age=1, year=(1991, 2005))
    fit = a4a.sca(stock, indices, fmodel="~ factor(age) + s(year, k=8)")
    older = (whole.catch_n * whole.catch_wt)[1:].sum("age")
    for shown in (fit, stock):
        panel = next(ax for ax in a4a.plot(shown).axes if ax.get_ylabel().startswith("Catch"))
        (hollow,) = (line for line in panel.lines if line.get_fillstyle() == "none")
        np.testing.assert_allclose(hollow.get_ydata(), older.where(older.year <= 2005))
