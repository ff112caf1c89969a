"""The Design page."""

from pages.parts.controls import control
from pages.state.design import PURPOSE
from pages.views.design import accelerated, demonstration, estimation

_VIEWS = {"estimate": estimation.draw, "demonstrate": demonstration.draw, "accelerate": accelerated.draw}


def draw() -> None:
    _VIEWS[control(PURPOSE)]()
