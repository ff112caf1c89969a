"""The warnings' codes, and the sentences for the warnings that the numerical functions return."""

CODES = {
    "poor_fit": "The model behind the headline fails its test of fit.",
    "assumption_rejected": "A test rejects the common shape, relation or proportional hazards that the answer uses.",
    "no_maximum": "The likelihood, or that of many bootstrap refits, has no maximum.",
    "poor_mixing": "The Markov chains disagree, so their figures cannot be trusted.",
    "extrapolation": "The answer lies far beyond the data.",
    "few_failures": "A figure rests on an assumed shape, or on too few failures for its interval.",
    "pooled": "One fit covers stresses, modes or groups that differ.",
    "subset_ignored": "One group was chosen, but this analysis uses them all.",
    "rounded_times": "The failure times look rounded or tied, enough to bias the fit.",
    "prior": "The prior has a large say in the posterior.",
    "irregular_model": "The usual theory of intervals does not hold for this model.",
    "approximation": "An approximation was used where it may be poor.",
    "negative_times": "The model gives a noticeable chance to times below 0.",
    "time_unit": "The fit depends on the unit of time.",
    "unknown_modes": "Some failures have no known mode.",
    "assumed_scale": "A temperature's scale was assumed.",
    "undetermined": "The data do not determine some figure, so it is missing or conditional.",
}
"""When each is given. The most serious come first, and a released code keeps its meaning."""
