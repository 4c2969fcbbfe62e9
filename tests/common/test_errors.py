import pickle

import pytest

from verhulst.cli.console import as_flag
from verhulst.common.errors import FitError, InputError, TooFewPoints, unknown


@pytest.mark.parametrize(
    ("option", "argument", "flag"),
    [
        ("{max_cells}", "max_cells=", "--max-cells"),
        ("{decimal:,}", 'decimal=","', "--decimal ,"),
        ("{day_first:True}", "day_first=True", "--day-first"),
        ("{day_first:False}", "day_first=False", "--month-first"),
    ],
)
def test_each_front_end_words_the_option(option, argument, flag):
    error = FitError("No.", f"Pass {option} here.")
    assert str(error) == f"No. Pass {argument} here."
    assert error.worded(as_flag) == f"No. Pass {flag} here."


def test_a_users_braces_are_not_an_option():
    error = InputError('"{time}" and "{" are odd.', "Try {by}.").within("{a}.csv")
    assert error.worded(as_flag) == '{a}.csv: "{time}" and "{" are odd. Try --by.'
    assert error.options == {"by": ()}


def test_the_options_survive_a_trip_to_another_process():
    error = TooFewPoints("Few.", "Use {model} or {fix}.", model=iter(["exponential"]))
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy)) == (TooFewPoints, "Few. Use model= or fix=.")
    assert copy.options == {"model": ("exponential",), "fix": ()}


def test_an_unknown_name_offers_the_known_ones():
    assert unknown("sheet", "dta", ["data", "notes"], "sheet").options == {
        "sheet": ("data", "notes")
    }
