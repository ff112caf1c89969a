"""Whose lifetimes a file holds, as far as its words tell. Only the wording of sentences depends on it."""

from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.text.rewording import PRODUCTS

_DEATH = {"died", "death", "deaths", "dead", "alive", "deceased", "mortality", "vital", "os"}
_ILLNESS = {"relapse", "relapsed", "recurrence", "progression", "remission", "pfs", "dfs", "infection", "onset"}
_PEOPLE = {"patient", "patients", "usubjid", "ecog", "karno", "tumor", "tumour", "diagnosis", "placebo", "chemo"}
_ANIMALS = {"mouse", "mice", "rat", "rats", "animal", "animals", "genotype", "litter", "species", "larvae", "fish"}
_PEOPLE_OR_ANIMALS = {"sex", "gender"}


def field_of(table: Table, roles: Roles) -> str:
    statuses = table.sampled_cells(roles.event) if roles.event else []
    said = set().union(*map(names.parts_of, [*table.columns, *statuses]))
    outcome = set().union(*map(names.parts_of, [roles.event or "", roles.time or "", *statuses]))
    dying = bool(outcome & _DEATH) and not outcome & _ILLNESS
    if said & _ANIMALS:
        return "animals" if dying else "other"
    # Batteries die too, so a death needs something else to speak of people.
    if said & (_PEOPLE | _PEOPLE_OR_ANIMALS | _ILLNESS) or outcome & {"died", "death", "deaths", "deceased"}:
        return "deaths" if dying else "events"
    return PRODUCTS
