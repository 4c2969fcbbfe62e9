import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from verhulst.reporting import equations
from verhulst.reporting.document import Equation


def written(source, notation=equations.Notation, **values):
    return equations.write(Equation(source, values), notation())


def expression(draw, depth):
    if not depth:
        return draw.choice(["a", "b", "t", "2"])
    left, right = (expression(draw, draw.randrange(depth)) for _ in range(2))
    forms = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({}**{})", "(-{})", "max({}, {})"]
    return draw.choice(forms).format(left, right)


def test_the_text_means_what_the_formula_does():
    draw, names = random.Random(0), {"a": -1.5 + 0.1j, "b": 0.75, "t": 0.5, "max": np.add}
    for _ in range(300):
        formula = expression(draw, 4)
        text = written(f"y(t) = {formula}", b="0.75").partition(" = ")[2]
        assert not re.search(r"\d \d", text)
        again = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text).replace("^", "**")
        try:
            expected = eval(formula, names)
        except ArithmeticError:
            continue
        assert abs(eval(again, names)) == pytest.approx(abs(expected)), (formula, text)


def test_a_name_in_a_formula_is_never_a_differential():
    assert written("y(t) = decay*dt*t") == "y(t) = decay dt t"
    assert written("dN/dt = delta*N", equations.Latex).startswith(r"\frac{\mathrm{d}N}")


def test_greek_names_keywords_and_roots():
    source = "y(t) = lambda*sqrt(β1*t) + µ_max*1e-7"
    assert written(source, equations.Latex) == (
        r"y\left(t\right) = \lambda \,\sqrt{\beta _{1}\,t} + \mu _{\mathrm{max}} \times 1 \times "
        r"{10}^{-7}"
    )
    page = ElementTree.fromstring(f"<math>{written(source, equations.MathML)}</math>")
    assert "".join(page.find("msqrt").itertext()) == "β1t"
