import pytest

from examples.paper_figures import FIGURES, draw


@pytest.mark.parametrize("name", ["black-scholes", "full-information"])
def test_a_figure_has_wider_spreads_for_worse_paths_by_both_methods(name):
    paths, curves = draw(*FIGURES[name]).axes
    ends = [line.get_ydata()[-1] for line in paths.lines[:3]]
    ten_years = [line.get_ydata()[-1] for line in curves.lines]
    assert ends == sorted(ends)
    assert ten_years[::2] == sorted(ten_years[::2], reverse=True)
    assert ten_years[1::2] == pytest.approx(ten_years[::2], rel=0.1)
