"""The year in the lines above a table."""

import pytest
from support.tables import saved

from alcance.geodata.tables import read_table
from alcance.geodata.titles import year_in_title
from alcance.interface.errors import InputError


def year_of(folder, period):
    return year_in_title(read_table(saved(folder, f"Período:{period}\nMunicípio;Total\n310010 A;5\n")))


@pytest.mark.parametrize("period", ["2022", "2022¹", "²012022", "202207", "20220731", "072022", "31072022"])
def test_a_year_is_read_from_a_whole_run_of_digits(tmp_path, period):
    assert year_of(tmp_path, period) == 2022


@pytest.mark.parametrize("period", ["2012022", "3120201", "202213"])
def test_a_year_is_not_cut_out_of_another_number(tmp_path, period):
    assert year_of(tmp_path, period) is None


@pytest.mark.parametrize("period", ["20222023", "202207-202208"])
def test_periods_in_digits_alone_are_still_several(tmp_path, period):
    with pytest.raises(InputError, match="several periods"):
        year_of(tmp_path, period)
