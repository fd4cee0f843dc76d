import pytest
from matplotlib import pyplot


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def curve():
    """Finds the x and y of the line with a given label."""

    def find(ax, label):
        (line,) = (line for line in ax.lines if line.get_label().split("\n")[0] == label)
        return line.get_xydata().T

    return find
