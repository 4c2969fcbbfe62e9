"""How a fit to groups was reached, in the words that a journal expects."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from verhulst.common import terms
from verhulst.common.text import counted, joined, percent
from verhulst.common.version import __version__
from verhulst.fitting.likelihoods import Normal
from verhulst.groups.estimate import GroupEstimate
from verhulst.groups.inference.hypotheses import (
    CENSORED_F,
    EXTRA_SQUARES,
    HOTELLING,
    LIKELIHOOD_RATIO,
    SIMES,
)
from verhulst.groups.inference.profile import is_profiled
from verhulst.reporting.document import Block
from verhulst.reporting.methods import closing_blocks, completed, stated
from verhulst.reporting.procedure import Origin, procedure_of

_NESTED_TESTS = {
    EXTRA_SQUARES: "extra-sum-of-squares F tests",
    LIKELIHOOD_RATIO: "likelihood ratio tests",
    CENSORED_F: "approximate F tests of the censored likelihood,",
}
_ERRORS = {"poisson": "Poisson", "negbin": "negative binomial"}


def method_blocks(found: GroupEstimate, origin: Origin) -> Iterator[Block]:
    """A report's last sections, for a fit to groups."""
    problem = found.problem
    ran = procedure_of(problem.usual_form, found.options, [problem])
    # The groups' readings are pooled in one problem, whose gaps are not those of any series.
    observations = replace(ran, unknown_periods=0, long_periods=0).on_observations()
    sentences = [*origin.changes_made, *_on_model(found), *observations]
    sentences += [*_on_individuals(found), *_on_tests(found)]
    origin = completed(origin, ran.call("fit_groups", "table", found.options.columns), [problem])
    return closing_blocks(" ".join(sentences), problem.model, origin)


def _on_model(found: GroupEstimate) -> Iterator[str]:
    problem, design, options = found.problem, found.design, found.problem.options
    yield from stated(found.notes)
    yield from (each.message for each in found.left_out)
    whose = f" of {counted(len(design.series), 'individual')}" * design.is_replicated
    where = f" in {counted(design.group_count, 'group')}, defined by {joined(map(str, design.by))},"
    kind, errors = "amount" if options.increments else "observation", problem.likelihood.name
    by_squares = isinstance(problem.likelihood, Normal) and design.exact == design.readings
    how = (
        f"as a nonlinear mixed-effects model with {_ERRORS.get(errors, errors)} errors, by maximum "
        "likelihood under the Laplace approximation (Pinheiro and Bates 1995)"
        if found.covariance.clustered
        else f"jointly by {problem.likelihood.criterion}" + " (Bates and Watts 1988)" * by_squares
    )
    yield (
        f"The {problem.model.label} model{', with a constant baseline,' * options.baseline} was "
        f"fitted to {counted(design.readings, kind)}{whose}{where * bool(design.by)} {how}, in "
        f"Verhulst {__version__}."
    )
    names, shared = np.array(problem.parameters.names), found.model.shared
    if design.by and not shared.all():
        common = terms.quantities(names[shared & problem.free])
        own = f"Each group had its own {terms.quantities(names[~shared])}"
        yield f"{own}, and all had the same {common}." if common else f"{own}."


def _on_individuals(found: GroupEstimate) -> Iterator[str]:
    if found.dropped and (count := len(found.dropped.names)):
        fit = "robust fit" if found.options.robust else "fit"
        yield (
            f"A deletion test in a {fit} to each series left out {counted(count, 'observation')}."
        )
    if found.covariance.by_likelihood:
        yield "Errors were taken to be independent, with the same variance function in every group."
    elif noise := found.covariance.noise:
        yield "Each group had its own residual variance (Welch 1947)."
        if noise.correlated:
            yield (
                "The residuals were likely to be correlated, so variances were sandwich estimates "
                "under AR(1) errors and under errors that accumulate, with one correlation for all "
                "groups, averaged by their restricted likelihoods."
            )
    if not found.covariance.clustered:
        return
    names, model = np.array(found.problem.parameters.names), found.model
    kinds = (("lognormal", model.logged), ("normal", ~model.logged))
    effects = [
        f"{terms.quantities(names[model.random & chosen])} ({kind})"
        for kind, chosen in kinds
        if (model.random & chosen).any()
    ]
    if found.effects.automatic:
        yield (
            "Random effects were chosen by backward elimination from one for every parameter, by "
            "likelihood ratio tests at 5% that allow for the boundary (Self and Liang 1987)"
            + ("." if effects else "; none was kept.")
        )
    if effects:
        yield (
            f"Individuals had independent random effects on {joined(effects)}, with the same "
            "variances in every group."
        )
    apart = [name for name in found.parameters if not found.quantities[name].is_pooled]
    yield (
        "The individual was the unit of replication: standard errors are cluster-robust by "
        "individual and corrected for leverage, with Satterthwaite degrees of freedom (as in Bell "
        "and McCaffrey 2002)."
    )
    if apart:
        yield f"Each group had its own variance for {terms.quantities(apart)} (Welch 1947)."
    else:
        yield "They were pooled over the groups (as in Pan 2001)."


def _on_tests(found: GroupEstimate) -> Iterator[str]:
    methods = set(found.tests["method"])
    if methods and not found.covariance.by_likelihood:
        whole = {
            HOTELLING: ", and the whole curves by the Hotelling–Lawley trace (McKeon 1974)",
            SIMES: ", and the whole curves by combining those tests (Simes 1986)",
        }
        yield (
            "Each parameter was compared between groups by a Wald F test, with the others left "
            f"free{''.join(text for method, text in whole.items() if method in methods)}."
        )
    elif methods:
        test = _NESTED_TESTS[found.tests["method"].iloc[0]]
        yield (
            f"Each parameter, and the whole curves, were compared between groups by {test} "
            "against the fit in which they were shared."
        )
    profiled = "from the profile likelihood for contrasts of parameters, and otherwise "
    profiled *= bool(methods) and is_profiled(found.covariance)
    adjusted = (
        " For each quantity, the intervals and p values of the contrasts with the control were "
        f"adjusted for {len(found.pairs)} comparisons (Dunnett 1955)."
    )
    yield (
        f"The {percent(found.level)} confidence intervals are {profiled}Wald intervals, by the "
        "delta method for derived quantities, and on the logarithmic scale for positive ones."
        + " The interval for a difference between those is its range over their confidence region, "
        "and that for a ratio of others is Fieller's."
        * bool(methods)
        + adjusted * (len(found.pairs) > 1 and bool(methods))
    )
