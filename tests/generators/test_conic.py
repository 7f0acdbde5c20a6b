from hashlib import sha256
from math import floor, sqrt
from pathlib import Path
from statistics import fmean

import pytest

from knapcut.generators.conic import Conic


def test_the_recipe():
    model = Conic(n=100, m=60, omega=3).generate(1)
    assert all(1 <= profit <= 1000 for profit in model.objective.linear)
    assert fmean(len(row.index) for row in model.rows) == pytest.approx(20, rel=0.1)
    for row in model.rows:
        deviations = [sqrt(variance) for variance in row.variance]
        assert all(d.is_integer() and d <= a <= 100 for a, d in zip(row.mean, deviations, strict=True))
        heaviest = max(a + 3 * d for a, d in zip(row.mean, deviations, strict=True))
        assert row.upper == max(floor((sum(row.mean) + 3 * sqrt(sum(row.variance))) / 2), heaviest)


def test_density_is_an_option():
    assert all(len(row.index) == 30 for row in Conic(n=30, m=3, omega=1, density=1).generate(1).rows)


def test_the_bytes_depend_on_cell_and_seed_alone(cli):
    cli("generate conic --n 20 --m 4 --omega 3 --seeds 2 --out alone")
    cli("generate conic --n 10,20 --m 4,5 --omega 1,3.0 --seeds 1-3 --out grid")
    (path,) = Path("alone").iterdir()
    assert len(list(Path("grid").iterdir())) == 24
    assert path.read_bytes() == (Path("grid") / path.name).read_bytes()
    assert sha256(path.read_bytes()).hexdigest()[:16] == "17a7b21ba79e0484"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--n 0 --m 1 --omega 1", "n=0"),
        ("--n 5,x --m 1 --omega 1", "n=x"),
        ("--n 5 --m 1 --omega nan", "omega=nan"),
        ("--n 5 --m 1 --omega 1 --seeds 5-1", "seeds"),
        ("--n 5 --m 1 --omega 1 --seeds 1-99999999", "past the limit"),
    ],
)
def test_bad_options_write_nothing(cli, options, message):
    assert message in cli(f"generate conic {options} --out here", status=2).stderr
    assert not Path("here").exists()
