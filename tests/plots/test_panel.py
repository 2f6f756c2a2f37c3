"""The quick axes, held to matplotlib's own."""

from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import uniform_filter

import a4apy as a4a
from a4apy.plots import style
from tests import made_up
from tests.plots.test_every_plot import drawn


def ordinary(figure):
    for ax in figure.axes:
        ax.xaxis.get_major_ticks(), ax.yaxis.get_major_ticks()
    return figure


def blurred(figure):
    return uniform_filter(np.asarray(Image.open(BytesIO(style.png(figure))).convert("L"), dtype=float), 7)


@pytest.mark.parametrize("kind", ["summary", "fitted_by_age"])
def test_the_same_labels_in_the_same_places_and_the_same_picture(kind):
    quick, usual = a4a.plot(made_up.small(), kind), ordinary(a4a.plot(made_up.small(), kind))
    ours, theirs = drawn(quick), drawn(usual)
    assert [text for text, _ in ours] == [text for text, _ in theirs]
    np.testing.assert_allclose([box.extents for _, box in ours], [box.extents for _, box in theirs], atol=0.5)
    assert np.abs(blurred(quick) - blurred(usual)).max() < 25
    assert all(ax.xaxis.looks and ax.yaxis.looks for ax in quick.axes)


def test_the_users_changes_to_ticks_take_effect():
    figure = a4a.plot(made_up.small())
    figure.axes[2].tick_params("x", labelrotation=90)
    figure.axes[3].set_xticks([2015], ["here"])
    boxes = dict(drawn(figure))
    assert "here" in boxes and figure.axes[2].get_xticklabels()[0].get_rotation() == 90
    assert figure.axes[0].get_yticklabels()[0].get_fontsize() == style.SMALL
