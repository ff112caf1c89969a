"""The Design page's first tab: one plan, what to expect of it, and samples from it."""

import pandas as pd
import streamlit as st

import engine
from engine.planning import findings
from engine.plots.design import trial_timeline
from engine.schemes.scheme import Trial
from engine.text.formats import age, number
from pages.parts import navigation, show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import dataset
from pages.state.settings import Flag
from pages.views.design.planning import FORM, SEED, Planning, pin_button

CENSOR = Flag("design.censor", "Use the loaded lifetimes", False, help="Censor your own complete data.")


def headline(plan: Planning) -> None:
    outlook = plan.outlook()
    time = (
        f"a duration of {age(outlook.duration, plan.unit, 3)}"
        if outlook.duration < float("inf")
        else "no bound on the mean duration"
    )
    precision = findings.precision(plan.life, outlook.life_factor(plan.b_life))
    few = (
        " With so few failures the real uncertainty is larger: see the Check tab."
        if outlook.failures < 5 * len(plan.dist.free)
        else ""
    )
    failures = f"{outlook.failures:,.1f}".removesuffix(".0")
    show.answer(
        f"Expect {failures} failure{'s' * (failures != '1')}, {time}, and {precision}.", plan.scheme.describe() + few
    )


def plan_tab(plan: Planning) -> None:
    picture, actions = st.container(), st.container(horizontal=True)
    _figures(plan)
    trial, name = _trial_controls(plan)
    with picture:
        show.plot(
            Plot(
                "One run of the test",
                trial_timeline(trial, plan.unit),
                "Each line is a unit. Change the seed for another run.",
            )
        )
    with actions:
        pin_button("Pin this scheme", plan.scheme)
        for page in ("fit", "compare"):
            if st.button(f"Send this run to {page.title()}", icon=":material/arrow_forward:"):
                dataset.load_trial(name, trial, plan.unit)
                navigation.go(page)
        st.download_button(
            "Download this run",
            lambda: engine.sample_to_csv(trial.sample),
            "sample.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )


def _trial_controls(plan: Planning) -> tuple[Trial, str]:
    sample, loaded = dataset.working_sample(), dataset.current()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seed = control(SEED)
        if sample is not None and loaded is not None and sample.is_complete:
            label = f"Use the {sample.n:,} lifetimes of {plain(loaded.name)}"
            if control(CENSOR, label=label):
                if sample.n == plan.scheme.n:
                    return plan.scheme.run(sample, seed), f"{loaded.name}, censored"
                st.button(
                    f"Set n to {sample.n:,} first",
                    on_click=show.showing_data_errors()(FORM.n.set),
                    args=(sample.n,),
                    type="primary",
                )
    return plan.scheme.simulate(plan.dist, seed), f"Simulated {plan.scheme.title} test"


def _figures(plan: Planning) -> None:
    outlook = plan.outlook()
    cards = (
        (
            "Duration",
            number(outlook.duration, 4),
            f"± {number(outlook.duration_sd, 3)}",
            "The expected time to the end, ± its standard deviation.",
        ),
        ("Failures", number(outlook.failures, 3), f"of {outlook.units:,} units", "Expected."),
        ("Cost", number(outlook.cost(plan.costs), 4), "expected", "Set the prices under B-life and costs."),
        (
            "Efficiency",
            f"{outlook.efficiency:.1%}",
            f"{outlook.life_efficiency(plan.b_life):.1%} for {plan.life}",
            "Against running the same units until all fail: for all parameters together (D), and for the B-life.",
        ),
    )
    for column, (label, value, note, meaning) in zip(st.columns(4, gap="xsmall"), cards, strict=True):
        column.metric(label, value, note, "off", help=meaning, delta_arrow="off", border=True)
    life = float(plan.dist.ppf(plan.b_life / 100))
    rows = [(name, plan.dist.params[name], error) for name, error in outlook.se.items()]
    table = pd.DataFrame(
        [*rows, (plan.life, life, life * outlook.log_life_se(plan.b_life))], columns=["name", "value", "se"]
    )
    show.table(
        table.assign(relative=table["se"] / table["value"].abs()),
        {
            "name": Column("Quantity", str),
            "value": Column("Planning value"),
            "se": Column(
                "Expected standard error",
                lambda se: number(se, 4),
                "From the expected information: a large-sample figure.",
            ),
            "relative": Column("Relative to the value", show.percent),
        },
    )
    st.caption("These figures follow from the planning model. None is simulated, and the errors are large-sample.")
