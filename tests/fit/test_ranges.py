import pytest
from support import sir

import abm
from abm.analysis.ranges import ranges_of


@pytest.mark.parametrize("bounds", [0.3, [1, 2, 3], "12", ("low", "high")])
def test_bounds_that_are_not_two_numbers_are_refused(bounds):
    with pytest.raises(abm.InputError, match="beta should be given two bounds"):
        ranges_of(sir(), {"beta": bounds})
