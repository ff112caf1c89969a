"""What to say of the published studies that the page starts from."""

NOTES = {
    "burr3": "This study follows Gürünlü Alma and Aray (2020), who report that EM is far better. Here the two agree in "
    "every replicate, since they maximise the same likelihood; the paper's Newton-Raphson has log F where log S "
    "belongs. Its mean squared errors for EM often lie far below the Cramér-Rao bound: 0.013 against 0.13 at "
    "beta = 3, n = 60.",
    "weibull_weibull": "This study follows Beiranvand et al. (2023), who report small mean squared errors. Here many "
    "samples, about a quarter at n = 40, m = 20, have no finite estimate, because the fit tends to the Weibull limit. "
    "They are counted under Boundary. Most of the others give a tiny alpha and a huge gamma, which dominate the "
    "means, so read the median error. With a = b = 0 the posterior is improper, and chains that diverge count as "
    "failed fits.",
}
"""By the keys of `engine.simulation.PRESETS`."""
