"""Each family's distribution function as the literature writes it, in mpmath, with parameters to try it at."""

from mpmath import mp


def phi(z):
    return mp.ncdf(z)


def gen_gamma(x, mu, sigma, q):
    below = mp.gammainc(1 / q**2, 0, mp.exp(q * (mp.log(x) - mu) / sigma) / q**2, regularized=True)
    return below if q > 0 else 1 - below


DEFINITIONS = {
    "exponential": (lambda x, rate: 1 - mp.exp(-rate * x), [(0.3,)]),
    "weibull": (lambda x, shape, scale: 1 - mp.exp(-((x / scale) ** shape)), [(1.7, 40), (0.4, 0.02)]),
    "gamma": (
        lambda x, shape, rate: mp.gammainc(shape, 0, rate * x, regularized=True),
        [(2.5, 0.1), (0.15, 3), (40, 2)],
    ),
    "lognormal": (lambda x, mu, sigma: phi((mp.log(x) - mu) / sigma), [(2, 0.6), (-3, 2.5)]),
    "loglogistic": (lambda x, shape, scale: 1 / (1 + (x / scale) ** -shape), [(3.5, 20), (0.7, 2)]),
    "inverse_weibull": (lambda x, alpha, beta: mp.exp(-alpha * x**-beta), [(200, 2.6), (0.5, 0.8)]),
    "burr3": (lambda x, alpha, beta: (1 + x**-beta) ** -alpha, [(2, 3), (0.4, 1.2), (220, 2)]),
    "gen_gamma": (gen_gamma, [(2, 0.5, 0.6), (1, 0.4, -0.9), (0, 0.3, 3), (1, 1, 0.07)]),
}
