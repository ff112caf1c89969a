"""The accelerated test's model, which its page shows and Design sets for a simulated run."""

from engine.covariates.stresses import RELATIONS, SCALES
from pages.state.option_settings import is_family
from pages.state.settings import Choice, Choices, Number

FAMILY = Choice("accelerated.family", "Model", "weibull", valid=is_family)
STRESSES = Choices("accelerated.stresses", "Stresses", [], scope="data")
RELATION = Choice("accelerated.relation", "Relation", "linear", RELATIONS, width=160, scope="data", parts=True)
SCALE = Choice(
    "accelerated.scale", "Temperature in", None, SCALES, width=130, scope="data", help="The scale of the file's values."
)
USE = Number("accelerated.use", "In use", 0.0, width=170, scope="data", parts=True)
