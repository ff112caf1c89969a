"""What Groups, Failure modes and Accelerated test say when a model fails the test on its Cox-Snell residuals."""

from engine.results.parts import Caution
from engine.text.formats import p_equals

SIGNIFICANCE = 0.05


def poor_fit(subject: str, p_value: float) -> list[Caution]:
    """A warning if the test rejects. `subject` begins the sentence, as in "The Weibull model"."""
    if not p_value < SIGNIFICANCE:
        return []
    text = (
        f"{subject} fails its test of fit ({p_equals(p_value)}, on the Cox-Snell residuals), so the figures that come "
        "from it may mislead. Try another family, and look on the probability plot for a second population."
    )
    return [Caution("poor_fit", text)]
