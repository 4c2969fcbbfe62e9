"""The works that a report's methods may cite."""

import re

_BIBLIOGRAPHY = """
Adriaensen, S., Rakotoarison, H., Müller, S. and Hutter, F. (2023). Efficient Bayesian learning
    curve extrapolation using prior-data fitted networks. Advances in Neural Information Processing
    Systems 36.
Bates, D. M. and Watts, D. G. (1988). Nonlinear Regression Analysis and Its Applications. New York:
    Wiley.
Bell, R. M. and McCaffrey, D. F. (2002). Bias reduction in standard errors for linear regression
    with multi-stage samples. Survey Methodology 28, 169–181.
Branch, M. A., Coleman, T. F. and Li, Y. (1999). A subspace, interior, and conjugate gradient method
    for large-scale bound-constrained minimization problems. SIAM Journal on Scientific Computing
    21, 1–23.
Dunnett, C. W. (1955). A multiple comparison procedure for comparing several treatments with a
    control. Journal of the American Statistical Association 50, 1096–1121.
Hall, B. G., Acar, H., Nandipati, A. and Barlow, M. (2014). Growth rates made easy. Molecular
    Biology and Evolution 31, 232–238.
Huber, P. J. (1981). Robust Statistics. New York: Wiley.
Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in small samples.
    Biometrika 76, 297–307.
Marquardt, D. W. (1963). An algorithm for least-squares estimation of nonlinear parameters. Journal
    of the Society for Industrial and Applied Mathematics 11, 431–441.
McKeon, J. J. (1974). F approximations to the distribution of Hotelling's T0². Biometrika 61,
    381–383.
Pan, W. (2001). On the robust variance estimator in generalised estimating equations. Biometrika 88,
    901–906.
Pinheiro, J. C. and Bates, D. M. (1995). Approximations to the log-likelihood function in the
    nonlinear mixed-effects model. Journal of Computational and Graphical Statistics 4, 12–35.
Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of maximum likelihood estimators and
    likelihood ratio tests under nonstandard conditions. Journal of the American Statistical
    Association 82, 605–610.
Simes, R. J. (1986). An improved Bonferroni procedure for multiple tests of significance. Biometrika
    73, 751–754.
Venzon, D. J. and Moolgavkar, S. H. (1988). A method for computing profile-likelihood-based
    confidence intervals. Applied Statistics 37, 87–94.
Welch, B. L. (1947). The generalization of "Student's" problem when several different population
    variances are involved. Biometrika 34, 28–35.
"""


def cited_in(text: str) -> list[str]:
    """The works that a text cites as "Huber 1981", "Self and Liang 1987" or "Hall et al. 2014"."""
    cited = []
    for work in _BIBLIOGRAPHY.replace("\n    ", " ").strip().splitlines():
        authors, year = re.split(r" \(|\)", work)[:2]
        if re.search(rf"{authors.partition(',')[0]}( and \w+| et al\.)? {year}", text):
            cited.append(work)
    return cited
