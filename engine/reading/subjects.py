"""Whose lifetimes a file holds, as far as its words tell. Only the wording of sentences depends on it."""

from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.text.vocabulary import PRODUCTS

_DEATH = {"died", "death", "deaths", "dead", "alive", "deceased", "mortality", "vital", "os"}
_ILLNESS = {"relapse", "relapsed", "recurrence", "progression", "remission", "pfs", "dfs", "infection", "onset"}
_PEOPLE = {"patient", "patients", "usubjid", "ecog", "karno", "tumor", "tumour", "diagnosis", "placebo", "chemo"}
_ANIMALS = {"mouse", "mice", "rat", "rats", "animal", "animals", "genotype", "litter", "species", "larvae", "fish"}
_PEOPLE_OR_ANIMALS = {"sex", "gender"}


def guess_vocabulary(table: Table, roles: Roles) -> str:
    """A key of `VOCABULARIES`, from the words in the column names and the status values."""
    statuses = table.sampled_cells(roles.event) if roles.event else []
    all_words = _words_in([*table.columns, *statuses])
    outcome_words = _words_in([roles.event or "", roles.time or "", *statuses])
    dying = bool(outcome_words & _DEATH) and not outcome_words & _ILLNESS
    if all_words & _ANIMALS:
        return "animals" if dying else "other"
    # Batteries die too, so a death needs something else to speak of people.
    medical = all_words & (_PEOPLE | _PEOPLE_OR_ANIMALS | _ILLNESS)
    if medical or outcome_words & {"died", "death", "deaths", "deceased"}:
        return "deaths" if dying else "events"
    return PRODUCTS.key


def _words_in(texts: list[str]) -> set[str]:
    return {word for text in set(texts) for word in names.parts_of(text)}
