"""Real downloads, which may not be redistributed. The right readings were taken from the files themselves."""

from pathlib import Path

import numpy as np
import pytest

from abm.files.networks import read_network
from abm.files.tables import read_series

DOWNLOADS = Path(__file__).resolve().parents[3] / "shared" / "downloads"
NAN = np.nan

pytestmark = pytest.mark.skipif(not DOWNLOADS.is_dir(), reason="the publishers' files are not here")


@pytest.mark.parametrize(
    ("name", "options", "count", "expected"),
    [
        ("owid-prevalence.csv", {}, 34, (2023, 3.25, NAN, NAN)),
        ("owid-prevalence.csv", {"place": "Nyanza"}, 34, (1997, 20.60, NAN, NAN)),
        ("worldbank-prevalence.csv", {}, 26, (2015, 5.9, NAN, NAN)),
        ("worldbank-incidence.csv", {}, 32, (1990, 16.27, NAN, NAN)),
        ("aidsinfo-art-coverage.csv", {}, 11, (2010, 31, 27, 37)),
        ("aidsinfo-art-coverage.csv", {}, 11, (2020, 86, 75, NAN)),
        ("aidsinfo-deaths.csv", {}, 31, (1990, 18_000, 13_000, 27_000)),
        ("who-living-with-hiv.csv", {}, 1, (2016, 1_600_000, 1_400_000, 1_800_000)),
        (
            "unaids-2019-estimates.xlsx",
            {"column": "Young women (15-24) prevalence"},
            29,
            (2018, 2.5, 1.5, 3.7),
        ),
    ],
)
def test_a_download_gives_kenyas_published_figures(name, options, count, expected):
    table = read_series(DOWNLOADS / name, **options).frame()
    assert len(table) == count
    np.testing.assert_allclose(table[table["year"] == expected[0]], [expected], atol=0.005)


def test_rochas_contacts_are_the_published_network():
    network = read_network(DOWNLOADS / "rocha-contacts.csv")
    assert (len(network.labels), len(network.edges)) == (16_730, 39_044)
