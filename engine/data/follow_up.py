"""What is known of a sample's censored units besides their ages."""

from __future__ import annotations

from dataclasses import dataclass, replace

from engine.data.covariates import Covariates
from engine.support.arrays import Ints, Mask


@dataclass(frozen=True, eq=False)
class FollowUp:
    """No likelihood depends on this. A forecast needs it to tell which units can still fail."""

    status: Covariates | None = None
    """The file's columns of status and failure mode, which may say why a unit was censored."""
    failed_otherwise: Mask | None = None
    """In the sample of one failure mode, the rows that are censored because they failed by another."""
    warranty: float | None = None
    """The age after which no failure was recorded. It is inf if there is known to be none."""

    def take(self, rows: Mask | Ints) -> FollowUp:
        """The same for some of the sample's rows."""
        status = None if self.status is None else self.status.take(rows)
        failed_otherwise = None if self.failed_otherwise is None else self.failed_otherwise[rows]
        return replace(self, status=status, failed_otherwise=failed_otherwise)
