import pytest
from hypothesis import given
from hypothesis import strategies as st

from metroran.files.numbers import NumberError, read_number, split_unit
from metroran.files.sheets import StoredNumber


@given(
    st.integers(-(10**12), 10**12),
    st.integers(0, 4),
    st.sampled_from([",.", ".,", "\xa0,", "\u202f,", "’.", " ."]),
    st.booleans(),
)
def test_a_number_reads_back_however_a_country_writes_it(digits, places, marks, grouped):
    value = digits / 10**places
    text = f"{value:{',' if grouped else ''}.{places}f}".translate(str.maketrans(",.", marks))
    assert read_number(text, marks[1], may_be_large=True) == value


@pytest.mark.parametrize(
    "text", ["−83,125", "-83.125 dBm", "-8,3125E+01", "-８３.１２５", "(83.125)", "83,125-"]
)
def test_a_level_needs_no_word_on_its_decimal_mark(text):
    assert read_number(text, None, may_be_large=False) == -83.125


def test_three_digits_after_a_mark_are_ambiguous_unless_a_workbook_stored_the_number():
    with pytest.raises(NumberError, match=r"could be 1234 or 1\.234"):
        read_number("1.234", None, may_be_large=True)
    assert read_number(StoredNumber(1.234), ",", may_be_large=True) == 1.234


@pytest.mark.parametrize("text", ["", "#N/A", "#DIV/0!", "n/a", "NaN", "-inf", "—"])
def test_a_cell_can_say_that_it_has_no_number(text):
    assert read_number(text, None, may_be_large=False) is None


@pytest.mark.parametrize(
    "text", ["about 5", "1_000", "1.2.3", "1,23,4", "8 3", "1e999", ".", "<-100", "1.234,5,6"]
)
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(NumberError, match="not a number"):
        read_number(text, ".", may_be_large=True)


@pytest.mark.parametrize(
    ("name", "unit"),
    [("Traffic（Mbit/s）", "Mbit/s"), ("uplink_bps", "bps"), ("PathLossDb", "Db"), ("row", None)],
)
def test_a_unit_is_a_whole_word_at_the_end_of_a_name(name, unit):
    assert split_unit(name)[1] == unit
