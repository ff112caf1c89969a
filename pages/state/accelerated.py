"""The accelerated test's model, which its page shows and Design sets for a simulated run."""

from engine.analyses.accelerated.options import AcceleratedOptions
from engine.covariates.stresses import RELATIONS
from pages.state.option_settings import setting_of
from pages.state.settings import Choice, Choices, Number

FAMILY = setting_of(AcceleratedOptions.declared()["family"], "accelerated.family")
STRESSES = Choices("accelerated.stresses", "Stresses", [], scope="data")
RELATION = Choice("accelerated.relation", "Relation", "linear", RELATIONS, width=160, scope="data", parts=True)
SCALE = setting_of(AcceleratedOptions.declared()["temperature"], width=130)
USE = Number("accelerated.use", "In use", 0.0, width=170, scope="data", parts=True)
