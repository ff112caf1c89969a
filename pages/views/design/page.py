"""The Design page."""

from pages.parts.controls import control
from pages.state.settings import Choice
from pages.views.design import accelerated, demonstration, estimation

_VIEWS = {"estimate": estimation.draw, "demonstrate": demonstration.draw, "accelerate": accelerated.draw}
_PURPOSES = {
    "estimate": "Estimate life",
    "demonstrate": "Demonstrate a reliability",
    "accelerate": "Accelerate with stress",
}
PURPOSE = Choice("design.purpose", "What is the test for?", "estimate", _PURPOSES, look="segments")


def draw() -> None:
    _VIEWS[control(PURPOSE)]()
