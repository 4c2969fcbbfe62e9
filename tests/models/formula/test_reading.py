import ast
import math
import random
import re

import numpy as np
import pytest

import verhulst as vh
from verhulst.models.catalogue import find_model
from verhulst.models.formula.graph import gradient, needed
from verhulst.models.formula.kernel import MOST_KEPT, source
from verhulst.models.formula.reading import interpret
from verhulst.models.formula.syntax import parse


@pytest.mark.parametrize(
    "text",
    ["-a**2", "a**-b", "a**b**c", "a - b - c", "a/b/c*d", "a*-b + c", "--a", "1.5e-3*.5 + 2."],
)
def test_precedence_is_pythons(text):
    assert ast.dump(parse(text)) == ast.dump(ast.parse(text, mode="eval").body)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("a*t^2", "a*t**2"),
        ("y = a*x²", "a*t**2"),
        ("N(t)=a×exp[−b·t]", "a*exp(-b*t)"),
        ("y ~ a *\n\u00a0time", "a*t"),
        ("v(S) = Vmax*S/(Km + S)", "a*t/(b + t)"),
        ("α*ln(t)/π + lambda", "a*log(t)/3.141592653589793 + b"),
        ("a*t^(6/3)", "a*(t*t)"),
    ],
)
def test_other_spellings_give_the_same_kernel(text, plain):
    assert find_model(text).kernel is find_model(plain).kernel


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("K/(1 + exp(-r*(t - c)))", "K r c"),
        ("b1 + b10*t + b2*t^2", "b1 b2 b10"),
        ("A*exp(-exp(mu*e/A*(lambda - t) + 1))", "A mu lambda"),
        ("c + (d - c)/(1 + (x/e)^b)", "c d e b"),
        ("c + d*e^(-gamma*t)", "c d gamma"),
        ("min + (max - min)*min(t/if, 1)", "min max if"),
        ("y(t) = x*t", "x"),
        ("a - t", "a"),
    ],
)
def test_parameters(text, names):
    assert find_model(text).names == tuple(names.split())


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("a*exp(-2t)", "2 >>t", "write 2*t"),
        ("a*(1 - exp(-b*t)", "* >>(1", "never closed"),
        ("a*t)", ">>)", "never opened"),
        ("a*(t]", ">>]", "does not match"),
        ("a*t +", '+ >>"', "missing at the end"),
        ("a*/t", ">>/t", "missing before"),
        ("a*epx(t)", ">>epx", 'Did you mean "exp"'),
        ("a(1 + t)", ">>a(", "write a*(...)"),
        ("a*gamma(t)", ">>gamma", "not a function"),
        ("a*log(t, 2)", ">>log", "one argument"),
        ("0,5*a*t", ">>,5", "with a point"),
        ("a*np.exp(t)", ">>.exp", "not np.exp"),
        ("a*exp^t", ">>exp", "needs brackets"),
        ("a*t + 9**9**9", "9 >>**9**9", "no finite number"),
        ("a*t/0", ">>/0", "no finite number"),
        ("a*t*log(-1)", ">>log", "no finite number"),
        ("a*t*1e999", ">>1e999", "too large"),
        ("a*t + 0*b", ">>b", "no effect"),
        ("a*t + b*x", ">>x", "one variable"),
        ("N = r*N*t", ">>N*t", "curve's value"),
        ("rss*t", ">>rss", "another name"),
        ("a*t + a_se", ">>a_se", "another name"),
        ("v(S) = t*S", ">>t*S", "another name"),
        ("y = a*t = 3", ">>= 3", "cannot hold"),
        ("a*t\x1b[2J", ">>?[2J", "U+001B"),
        ("__import__('os')*t", ">>__", "cannot hold"),
        ("a*t if a else 1", ">>if", "operator is missing"),
        ("(" * 40 + "a*t" + ")" * 40, ">>(", "nested more than"),
        ("-" * 40 + "a*t", ">>-", "nested more than"),
    ],
)
def test_a_fault_is_marked(text, place, cause):
    with pytest.raises(vh.InputError) as caught:
        find_model(text)
    assert place in str(caught.value).replace("  ", " ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a*exp(-bt)", "write b*t"),
        ("a + b*z", "does not hold t"),
        ("2*t", "has none"),
        ("+".join(f"a{j}*t^{j}" for j in range(21)), "has 21"),
        ("a*t" + "+1" * 300, "500 characters"),
        ("dN/dt = r*N", "vh.define_flow"),
        ("logstic", 'Did you mean "logistic"'),
        ("Beverton Holt", 'Did you mean "beverton-holt"'),
        ("predator–prey", 'Did you mean "predator-prey"'),
        ("predator/prey", 'Did you mean "predator-prey"'),
        ("logistic()", 'Did you mean "logistic"'),
        ("", "Unknown model"),
    ],
)
def test_what_is_not_a_formula(text, cause):
    with pytest.raises(vh.InputError, match=re.escape(cause)):
        find_model(text)


def test_any_text_is_a_model_or_an_input_error():
    pieces = [*"abt+-*/^(),=.e2 0²", "**", "exp(", "log(", "min(", "1e308", "1e-320", "t", "*"]
    draw, made = random.Random(0), 0
    for _ in range(6000):
        text = "a*t" * draw.randint(0, 1) + "".join(draw.choices(pieces, k=draw.randint(1, 7)))
        try:
            made += len(find_model(text).names) > 0
        except vh.InputError:
            continue
    assert made > 100


def test_the_longest_formula_is_within_reach_of_recursion():
    assert find_model("a" + "/t" * 249).names == ("a",)


def test_no_text_reaches_the_kernel_and_terms_are_shared():
    curve = interpret("secret/(1 + exp(-hidden*t)) + exp(-hidden*t)").curve
    code = source([curve, *gradient(curve, 2)])
    assert not re.search("secret|hidden", code)
    assert code.count("exp(") == code.count("/") == 1


def test_derivatives_grow_only_in_proportion():
    text = "t"
    for j in range(20):
        text = f"sin(a{j}*t + {text})^a{j}"
    curve = interpret(text).curve
    assert len(needed(curve, *gradient(curve, 20))) < 5 * len(needed(curve))


def test_only_so_many_formulas_are_kept():
    first = find_model("a*t + 0.5")
    for number in range(MOST_KEPT):
        find_model(f"a*t + {number}")
    assert find_model("a*t + 0.5").kernel is not first.kernel


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("K/(1 + exp(-r*(t - c)))", "VALUE RATE DURATION"),
        ("a + b*(t - 1990) + c*t^2", "VALUE VALUE_RATE NONE"),
        ("a*t^b", "NONE NONE"),
        ("a*b*t", "NONE NONE"),
    ],
)
def test_a_unit_is_claimed_only_where_it_is_certain(text, units):
    assert [each.unit.name for each in find_model(text).parameters] == units.split()


def test_constants():
    found = vh.simulate("a*e^t + pi", [0, 1], a=2)["N"]
    np.testing.assert_allclose(found, [2 + math.pi, 2 * math.e + math.pi], rtol=1e-15)
