"""Give every column a role, or find it harmless, or ask about it."""

from __future__ import annotations

import numpy as np

from engine.reading.roles import contents, counts, event, lifetime, names, truncation
from engine.reading.roles.roles import Roles, as_in_table, require_coherent
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.limits import MAX_GROUPS


@np.errstate(all="ignore")
def guess_roles(table: Table, given: Roles | None = None) -> Roles:
    """Fill in the undecided roles that the names and values make plain."""
    given = roles = as_in_table(table, given or Roles())
    for guess in (truncation.guess_truncation, event.guess_marks, counts.guess_tallies, lifetime.guess_lifetime):
        roles = guess(table, roles)
    if roles.lower and given.below is None:
        roles = roles.changed({"below": None})
    roles = _guess_last_seen(table, truncation.turn_truncation(table, roles, given))
    roles = event.guess_event(table, roles)
    most = min(MAX_GROUPS, len(table) / 2)
    groups = [name for name in names.called(table.columns, words.GROUP) if 1 < len(table.levels(name)[0]) <= most]
    return roles.proposing("group", groups)


def assign_roles(table: Table, given: Roles) -> Roles:
    """The guesses; or a Question, while a column with no role could change the answer."""
    roles = guess_roles(table, given)
    if not roles.has_layout:
        raise lifetime.lifetime_question(table, roles)
    require_coherent(roles)
    truncation.ask_about_truncation(table, roles, given)
    if roles.count:
        counts.ask_about_tallies(table, roles)
    event.ask_about_status(table, roles)
    counts.ask_about_tallies(table, roles)
    return roles


def _guess_last_seen(table: Table, roles: Roles) -> Roles:
    """Where the failure's time or date is left empty, another column may say how long the unit was watched."""
    end = roles.end or roles.time
    if not end or roles.running or not (blank := table.missing(end)).any():
        return roles
    closing = (
        words.CENSORING - {"c"} | words.SUSPENSION_COUNTS | words.LAST | {"followup", "follow", "cutoff", "current"}
    )
    alike = [
        name
        for name in names.having(roles.free(table), closing)
        if contents.is_dated(table, name) == contents.is_dated(table, end) and table.kind(name) in ("number", "date")
    ]
    timed = [name for name in alike if (roles.end or names.names_life(name)) and not contents.holds_flags(table, name)]
    return roles.proposing("last_seen", [name for name in timed if not table.missing(name)[blank].any()])
