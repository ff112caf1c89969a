from tests.analyses.case import Case, Change

ORDER_TAB = {"given": {"distributions.tab": "Order statistics"}, "keywords": {"include": ["order_statistics"]}}
PARAMETERS = {"a / weibull": {"shape": 2.0, "scale": 1.0}, "b / exponential": {"rate": 1.0}}


def with_parameters(part, **values):
    return {"distributions.parameters": PARAMETERS | {part: values}}


CASES = [
    Case(
        "distributions",
        "distributions",
        {
            "a": Change("weibull:0.5,1", with_parameters("a / weibull", shape=0.5, scale=1.0)),
            "b": Change(
                "exponential:4",
                with_parameters("b / exponential", rate=4.0),
                {"distributions.tab": "Divergence"},
                {"include": ["divergence"]},
            ),
            "c": Change(
                "lognormal:0,1",
                {"distributions.shown": ["a", "b", "c"], **with_parameters("c / lognormal", mu=0.0, sigma=1.0)},
                {"distributions.tab": "Moments and quantiles"},
                {"include": ["moments"]},
            ),
            "of": Change("B", {"distributions.of": "B"}, **ORDER_TAB),
            "n": Change(30, **ORDER_TAB),
            "k": Change(4, **ORDER_TAB),
        },
        settings={
            "distributions.shown": ["a", "b"],
            "distributions.family": {"a": "weibull", "b": "exponential", "c": "lognormal"},
            "distributions.parameters": PARAMETERS,
        },
        keywords={"a": "weibull:2,1", "b": "exponential:1"},
    )
]
