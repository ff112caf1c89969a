"""Where a sample's rows lie in calendar time, for files that say."""

import numpy as np

from engine.reading.records.nevada_chart import from_nevada_chart
from engine.reading.records.one_time import spans_dates
from engine.reading.records.records import Records
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.support.arrays import Floats


def time_since_start(table: Table, roles: Roles, records: Records) -> Floats | None:
    """For each of the sample's rows: from its start of service to the end of the data."""
    seen = records.last_seen
    if roles.shipped:
        ages = np.zeros(len(table))
        # A cohort goes on ageing after its warranty has ended.
        whole = from_nevada_chart(table, roles.changed({"warranty": 0}))
        np.maximum.at(ages, whole.source, whole.last_seen)
        # Cohorts that outgrew the last column stop there, and no longer end together.
        if np.count_nonzero(ages == ages.max()) > 1:
            return None
        since = ages[records.source]
    elif roles.start and spans_dates(table, roles):
        dates = table.dates(roles.start, allow_missing=True)[records.source]
        days = (dates - dates.min()) / np.timedelta64(1, "D")
        since = (days + seen).max() - days
    else:
        return None
    return since[(records.counts > 0) & (records.extras.get("weights", 1.0) > 0)]
