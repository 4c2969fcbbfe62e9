import pytest

from verhulst.common import terms
from verhulst.models.catalogue import model_title
from verhulst.reporting.document import Symbol, quantity_cell


@pytest.mark.parametrize(
    ("name", "words", "label"),
    [
        ("t_inflection", "inflection time", None),
        ("t_inflection2", "inflection time 2", None),
        ("t_10", "time to 10% of K", None),
        ("doubling_time", "doubling time", None),
        ("prey0", "initial prey", None),
        ("half_life2", "half life 2", None),
        ("slope", "slope", None),
        ("_", "_", None),
        ("K1", "K1", "K₁"),
        ("nu", "nu", "ν"),
        ("mu_max", "mu_max", "μmax"),
    ],
)
def test_a_quantity_has_words_or_a_symbol(name, words, label):
    assert (terms.quantity(name), terms.label(name)) == (words, label or words)
    assert isinstance(quantity_cell(name), Symbol) == bool(label)


def test_other_names():
    assert model_title("predator-prey").startswith("Lotka–Volterra")
    assert model_title("my_curve") == "my_curve"
    assert terms.state("no_growth") == "no clear trend"
    assert terms.column("t_inflection_se") == "standard error of inflection time"
    assert (terms.column("r2"), terms.quantity("r2")) == ("R²", "r2")
