"""`pipeheat audit`."""

from typing import Unpack

from pipeheat.batch.result import Result
from pipeheat.batch.run import Run
from pipeheat.jobs.audit_model import AuditModel
from pipeheat.jobs.options import Options, Table
from pipeheat.tables.norms import load_norms
from pipeheat.tables.periods import load_periods
from pipeheat.tables.study import Study


def build(study: Study, norms: Table = None, periods: Table = None, weather: Table = None) -> AuditModel:
    return AuditModel(study, load_periods(periods, weather, study), None if norms is None else load_norms(norms, study))


def audit(segments: Table, *, norms: Table = None, periods: Table = None, weather: Table = None, **options: Unpack[Options]) -> Result:
    """Each segment's heat loss, its norm and verdict, and why it exceeds the norm."""
    with Run(**options) as run:
        model = build(run.load_study("audit"), norms, periods, weather)
        return run.execute(model, run.open(segments, model))
