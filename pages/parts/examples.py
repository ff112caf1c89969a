"""The examples, sorted by the question that they answer."""

from dataclasses import dataclass

import streamlit as st

from engine.examples import EXAMPLES
from pages.parts import navigation
from pages.parts.text import plain
from pages.state.dataset import load_example

_TOPICS_IN_A_ROW = 3


@dataclass(frozen=True)
class Topic:
    """A question, the usual terms for its methods, the key of the page that answers it, and its examples' keys."""

    question: str
    terms: str
    page: str
    examples: tuple[str, ...]


TOPICS = (
    Topic(
        "How long do they last?",
        "Weibull analysis, B10 and mean life (MTTF)",
        "fit",
        ("aids_cohort", "diabetes", "toy_prices_progressive"),
    ),
    Topic(
        "Which distribution fits?",
        "Goodness of fit, AIC and probability plots",
        "compare",
        ("carbon_fibre", "guinea_pigs", "toy_prices"),
    ),
    Topic(
        "Does one group last longer?",
        "Kaplan-Meier, log-rank test and hazard ratio",
        "groups",
        ("bearings", "lung", "waltons"),
    ),
    Topic("Which failure mode matters most?", "Competing risks", "modes", ("pumps",)),
    Topic("How long will it last in real use?", "Accelerated life test (ALT)", "accelerated", ("insulation",)),
    Topic("How many more will fail?", "Warranty forecast from a Nevada chart", "forecast", ("returns",)),
)


def offer_examples() -> None:
    """A card for each question. One click loads any of its examples."""
    for first in range(0, len(TOPICS), _TOPICS_IN_A_ROW):
        topics = TOPICS[first : first + _TOPICS_IN_A_ROW]
        for column, topic in zip(st.columns(_TOPICS_IN_A_ROW, border=True), topics, strict=False):
            with column:
                _topic_card(topic)


def _topic_card(topic: Topic) -> None:
    st.markdown(f"**{topic.question}**  \n:small[{topic.terms}]")
    for key in topic.examples:
        shown = EXAMPLES[key]
        with st.container(gap="xxsmall"):
            st.button(shown.title, key=f"example_{key}", on_click=load_example, args=(key,), width="stretch")
            st.caption(plain(shown.description))


def offer_answer(key: str) -> None:
    """A button that opens the page which answers this example's question."""
    topic = next(topic for topic in TOPICS if key in topic.examples)
    label = f"{topic.question} Open {navigation.BY_KEY[topic.page].title}"
    if st.button(label, type="primary", icon=":material/arrow_forward:"):
        navigation.go(topic.page)
