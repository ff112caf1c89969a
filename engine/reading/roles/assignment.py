"""Assign the columns their roles: guess what is plain, and then ask about what could still change the sample."""

from __future__ import annotations

import numpy as np

from engine.reading.roles import counts, endpoints, event, lifetime, names, run_outs, truncation
from engine.reading.roles.roles import Roles, as_in_table, require_coherent
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.limits import MAX_GROUPS


@np.errstate(all="ignore")
def guess_roles(table: Table, given: Roles | None = None) -> Roles:
    """Fill in the undecided roles that the names and values make plain.

    The order matters, since each step chooses among the columns that the earlier ones left without a role.
    """
    given = as_in_table(table, given or Roles())
    roles = truncation.guess_truncation(table, given)
    roles = event.guess_nondetect_flag(table, roles)
    roles = event.guess_mode(table, roles)
    roles = counts.guess_counts(table, roles)
    roles = lifetime.guess_lifetime(table, roles)
    if roles.lower and given.below is None:
        # Bounds already show which values are left-censored.
        roles = roles.changed({"below": None})
    roles = truncation.correct_truncation_side(table, roles, given)
    roles = _guess_last_seen(table, roles)
    roles = event.guess_event(table, roles)
    return _guess_group(table, roles)


def assign_roles(table: Table, given: Roles) -> Roles:
    """The guessed roles. Raises a Question while a column with no role could change the sample."""
    roles = guess_roles(table, given)
    if not roles.has_layout:
        # Each time may have a status of its own, so a guess made without the time is dropped.
        undecided = roles.changed({"event": None}) if roles.event and not given.event else roles
        raise lifetime.lifetime_question(table, undecided)
    require_coherent(roles)
    truncation.ask_about_truncation(table, roles, given)
    if roles.count:
        # Beside a count of failures, a second count is likelier than a status, so it is asked about first.
        counts.ask_about_counts(table, roles)
    event.ask_about_status(table, roles)
    counts.ask_about_counts(table, roles)
    run_outs.ask_about_run_outs(table, roles)
    return roles


def _guess_last_seen(table: Table, roles: Roles) -> Roles:
    end = roles.end or roles.time
    if not end or roles.running:
        return roles
    return roles.proposing("last_seen", endpoints.follow_up_columns(table, roles, end))


def _guess_group(table: Table, roles: Roles) -> Roles:
    most_levels = min(MAX_GROUPS, len(table) / 2)
    named = names.called(table.columns, words.GROUP)
    return roles.proposing("group", [name for name in named if 1 < len(table.levels(name)[0]) <= most_levels])
