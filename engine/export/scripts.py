"""Short scripts that repeat an analysis through the public API. A user's text only enters them through repr."""

from collections.abc import Mapping, Sequence
from keyword import iskeyword
from typing import Any

import numpy as np

from engine.families import hold
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.typed.definition import Definition, is_typed_key
from engine.planning import AcceleratedPlan, StressModel
from engine.regression.least_squares import Options
from engine.regression.regress import METHODS
from engine.regression.side_by_side import SPREAD, TRUE_LINE, censoring_mean
from engine.schemes.outlook import Costs
from engine.schemes.scheme import Scheme
from engine.simulation.study import Study
from engine.tables.reading import CountTable


def call(function: str, /, *arguments: Any, **keywords: Any) -> str:
    return f"{function}({', '.join(_written(arguments, keywords))})"


def on(variable: str, function: str, /, *arguments: Any, **keywords: Any) -> str:
    """A call whose first argument is one of the script's variables."""
    return f"{function}({', '.join([variable, *_written(arguments, keywords)])})"


def _written(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> list[str]:
    # A typed family's parameter may be called lambda.
    named = (
        f"**{ {name: value} }" if iskeyword(name) else f"{name}={_code(value)}" for name, value in keywords.items()
    )
    return [*map(_code, arguments), *named]


def _code(value: Any) -> str:
    if isinstance(value, Costs):
        return f"engine.schemes.{value!r}"
    return f"float('{value}')" if isinstance(value, float) and np.isinf(value) else repr(value)


def _script(*lines: str, imports: str = "import engine") -> str:
    return "\n".join([imports, "", *lines, ""])


def scheme_call(scheme: Scheme) -> str:
    return call(f"engine.schemes.{type(scheme).__name__}", **scheme.plan.settings)


def distribution_call(dist: Distribution) -> str:
    values: dict[str, Any] = {name: float(f"{value:.14g}") for name, value in dist.params.items()}
    size = {} if dist.family.size is None else {"m": dist.family.size}
    return call("engine.distribution", dist.family.key, **(values | size))


def loading(file: str, options: Mapping[str, Any], group: str | None, scheme: Scheme | None) -> list[str]:
    lines = [f"sample = {call('engine.read_sample', file, **options, **({} if group is None else {'level': group}))}"]
    return (
        [*lines, f"sample = engine.schemes.declare(sample, {scheme_call(scheme)})"]
        if scheme and group is None
        else lines
    )


def for_data(load: Sequence[str]) -> str:
    return _script(
        *load,
        "print(sample.describe())",
        "print(sample.to_frame())",
        "print(engine.survival_table(sample))",
        "print(engine.survival_summary(sample))",
    )


def for_fit(load: Sequence[str], family: Family, *steps: str) -> str:
    base, fixed = (family.held.base, f", fixed={dict(family.held.values)!r}") if family.held else (family, "")
    named, definition = repr(base.key), []
    if is_typed_key(base.key):
        named = "family"
        definition = [f"family = {call('engine.define_family', **Definition.from_key(base.key).arguments)}"]
    return _script(
        *load,
        *definition,
        f"fit = engine.fit(sample, {named}{fixed})",
        "print(fit.status, fit.loglik, fit.params, fit.message)",
        *steps,
    )


def for_bounds(load: Sequence[str], shape: float, level: float, b_lives: list[float], times: list[float]) -> str:
    bounds = on_fit("confidence_intervals", level=level, b_lives=b_lives, times=times, side="lower")
    return for_fit(load, hold("weibull", {"shape": shape}), bounds)


def on_fit(function: str, *arguments: Any, then: str = "", **keywords: Any) -> str:
    return f"print({on('fit', f'engine.{function}', *arguments, **keywords)}{then})"


def for_compare(
    load: Sequence[str],
    families: Sequence[str],
    criterion: str,
    question: tuple[float, float | None, float] | None = None,
) -> str:
    """`question` is a B-life, a time that replaces it, and a confidence level."""
    averaged = []
    if question:
        b_life, time, level = question
        asked = f"times=[{time!r}]" if time else f"b_lives=[{b_life!r}]"
        averaged = [f"print(engine.model_average(sample, families, {asked}, level={level!r}, criterion={criterion!r}))"]
    ranking = f"ranking = engine.compare(sample, families, {criterion!r})"
    return _script(
        *load,
        f"families = {list(families)!r}",
        ranking,
        'print(ranking.drop(columns="message").to_string())',
        "print(engine.likelihood_ratio_tests(sample, families))",
        *averaged,
    )


def for_groups(
    file: str,
    options: Mapping[str, Any],
    family: str,
    b_life: float,
    level: float,
    common_shape: bool,
    reference: str | None,
) -> str:
    return _script(
        f"groups = {call('engine.fit_groups', file, family=family, **options)}",
        f"print({call('groups.lives', b_life, level, common_shape=common_shape, reference=reference)}.to_string())",
        "print(groups.models)",
        "print(groups.ranking())",
    )


def for_accelerated(
    load: Sequence[str], keywords: Mapping[str, Any], use: Mapping[str, float], b_life: float, level: float
) -> str:
    return _script(
        *load,
        f"test = {on('sample', 'engine.fit_accelerated', **keywords)}",
        f"fit = test.at({dict(use)!r})",
        on_fit("confidence_intervals", "adjusted", level, b_lives=[b_life]),
        f"print(test.effects({level!r}))",
        "print(test.models)",
    )


def _fitting_modes(keywords: Mapping[str, Any]) -> str:
    return f"modes = {on('sample', 'engine.fit_modes', **keywords)}"


def for_modes(
    load: Sequence[str], keywords: Mapping[str, Any], removed: Sequence[str], age: float, b_life: float, level: float
) -> str:
    return _script(
        *load,
        _fitting_modes(keywords),
        "print(modes.distributions)",
        f"print(modes.incidence([{age!r}]))",
        f"fit = {call('modes.without', *removed) if removed else 'modes.system'}",
        on_fit("confidence_intervals", "adjusted", level, b_lives=[b_life], times=[age]),
    )


def for_forecast(load: Sequence[str], model: Family | Mapping[str, Any], keywords: Mapping[str, Any]) -> str:
    """`model` is a family, or the keywords of `fit_modes`."""
    forecast = on_fit("forecast_failures", **keywords, then=".to_string()")
    if isinstance(model, Family):
        return for_fit(load, model, forecast)
    return _script(*load, _fitting_modes(model), "fit = modes.system", forecast)


def for_design(dist: Distribution, scheme: Scheme, b_life: float, *steps: str) -> str:
    return _script(
        f"dist = {distribution_call(dist)}",
        f"scheme = {scheme_call(scheme)}",
        "outlook = scheme.outlook(dist)",
        "print(outlook.duration, outlook.duration_sd, outlook.failures, outlook.efficiency)",
        f"print(outlook.se, outlook.log_life_se({b_life!r}))",
        *steps,
    )


def for_demonstration(dist: Distribution, keywords: Mapping[str, Any]) -> str:
    return _script(
        f"dist = {distribution_call(dist)}",
        f"plan = {on('dist', 'engine.schemes.demonstration', **keywords)}",
        "print(plan.n, plan.time, plan.needed_to_pass(0.9))",
        "print(plan.pass_chance([1, 2, 4]), plan.confidence_reached([0.75, 1, 1.33]))",
    )


def for_accelerated_plan(
    model: StressModel, plan: AcceleratedPlan | tuple[Sequence[float], int, Scheme], b_life: float, *steps: str
) -> str:
    """`plan` is a plan, or what the search for one is given: its arguments, the number of levels and the scheme."""
    if isinstance(plan, AcceleratedPlan):
        lines = [f"schemes = [{', '.join(map(scheme_call, plan.schemes))}]"]
        lines.append(f"plan = engine.planning.AcceleratedPlan({list(plan.levels)!r}, schemes)")
    else:
        search = on("model", "engine.planning.accelerated_plan", *plan[0], levels=plan[1])
        lines = [f"scheme = {scheme_call(plan[2])}", f"plan = {search[:-1]}, scheme=scheme)"]
    stress = model.use, model.effect, model.relation, model.temperature
    return _script(
        f"dist = {distribution_call(model.dist)}",
        f"model = {on('dist', 'engine.planning.StressModel', *stress)}",
        *lines,
        "outlook = plan.outlook(model)",
        f"print(outlook.by_level(), outlook.log_life_se({b_life!r}), outlook.effect_se)",
        *steps,
    )


def for_study(study: Study) -> str:
    names = ("replicates", "estimators", "intervals", "priors", "level", "resamples", "draws", "seed")
    lines = ["study = engine.simulation.Study(", f"    {study.family!r},", f"    {list(study.truths)!r},", "    ["]
    lines += [*(f"        {scheme_call(scheme)}," for scheme in study.schemes), "    ],"]
    return _script(
        *lines,
        *(f"    {name}={getattr(study, name)!r}," for name in names),
        ")",
        "print(engine.simulation.run(study).table().to_string())",
    )


def for_distributions(dists: Sequence[Distribution]) -> str:
    report = "    print(dist, dist.hazard_shape(), dist.stats(), dist.entropy(), dist.ppf([0.1, 0.5, 0.9]))"
    return _script(
        "dists = [", *(f"    {distribution_call(dist)}," for dist in dists), "]", "for dist in dists:", report
    )


def for_regression(
    file: str,
    columns: Mapping[str, Any],
    methods: Sequence[str],
    options: Options,
    level: float,
    replicates: int,
    seed: int,
) -> str:
    settings = {
        name: value for name, value in {**columns, **vars(options)}.items() if value is not None and value != []
    }
    return _script(
        f"settings = {settings!r}",
        f"for method in {list(methods)!r}:",
        f"    fit = engine.regress({file!r}, method=method, **settings)",
        f"    print(method, fit.intervals({level!r}, {replicates!r}, seed={seed!r}, limits='adjusted'), sep='\\n')",
    )


def for_series(file: str, order: int, side: str, seed: int) -> str:
    return _script(
        f"series = pd.read_csv({file!r}, float_precision='round_trip')",
        f"result = engine.impute_series(series['recorded'], series['censored'], {order!r}, {side!r}, {seed!r})",
        "print(result.estimates)",
        imports="import pandas as pd\n\nimport engine",
    )


def for_teaching(n: int, censored: float, replicates: int, seed: int) -> str:
    mean = repr(censoring_mean(censored)) if censored else "np.inf"
    return _script(
        f"methods = {[key for key, method in METHODS.items() if method.solve]!r}",
        f"rng, slopes = np.random.default_rng({seed!r}), []",
        f"for sample in range({replicates!r}):",
        f"    x = rng.random({n!r})",
        f"    y = {TRUE_LINE['intercept']!r} + {TRUE_LINE['slope']!r} * x + rng.standard_normal({n!r})",
        f"    limit = {mean} + {SPREAD!r} * rng.standard_normal({n!r})",
        "    frame = pd.DataFrame({'y': np.minimum(y, limit), 'seen': y <= limit, 'x': x})",
        "    slopes.append({})",
        "    for method in methods:",
        "        with suppress(engine.DataError):",
        "            fit = engine.regress(frame, 'y', 'seen', ['x'], method, log_time=False, failed=True)",
        "            slopes[-1][method] = fit.coef['x']",
        f"errors = pd.DataFrame(slopes) - {TRUE_LINE['slope']!r}",
        "print(errors.agg(['mean', 'var']).T)",
        imports="from contextlib import suppress\n\nimport numpy as np\nimport pandas as pd\n\nimport engine",
    )


def for_tables(table: CountTable, impossible: Any = None) -> str:
    def written(values: Any) -> str:
        return np.array2string(
            values, separator=", ", threshold=10**6, max_line_width=200, formatter={"all": "{:.0f}".format}
        )

    if impossible is not None:
        lines = [
            f"counts = {written(impossible)}",
            "fit = tables.quasi_independence(counts)",
            "print(fit.g2, fit.x2, fit.df, fit.expected)",
        ]
        return _script(*lines, imports="from math import nan\n\nfrom engine import tables")
    return _script(
        f"counts = {written(np.nan_to_num(table.counts))}",
        f"data = counts, {written(table.row_only)}, {written(table.column_only)}, {table.neither:.0f}",
        "fit = tables.fit_ignorable(*data)",
        "print(fit.probabilities, fit.se, fit.independence.statistic, fit.independence.p_value)",
        'for a in ("const", "row", "column"):',
        '    for b in ("const", "row", "column"):',
        "        try:",
        "            model = tables.fit_margins(*data, a=a, b=b)",
        "            print(model.description, model.g2, model.df, model.boundary)",
        "        except DataError as reason:",
        "            print(reason)",
        imports="from engine import DataError, tables",
    )
