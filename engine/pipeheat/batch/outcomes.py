"""What a worker reports about a partition, and where it leaves the rows."""

import dataclasses
import json
import uuid
from dataclasses import dataclass, field

import pyarrow as pa

from pipeheat.batch.tallies import Tally
from pipeheat.tables.findings import Finding
from pipeheat.tables.locations import Location
from pipeheat.tables.writing import write_parquet


@dataclass
class Outcome:
    findings: list[Finding]
    tally: Tally
    tables: dict[str, pa.Table] = field(default_factory=dict)  # Empty once they are spooled.
    spooled: list[str] = field(default_factory=list)
    resumed: bool = False


@dataclass(frozen=True)
class Spool:
    """Finished partitions in the work folder. A partition counts as finished once its record is there."""

    folder: Location

    def part(self, name: str, index: int) -> Location:
        return self.folder / "parts" / name / f"part-{index:06}.parquet"

    def _record(self, index: int) -> Location:
        return self.folder / "finished" / f"{index}.json"

    def _draft(self, target: Location) -> Location:
        target.parent.make_folder()
        return self.folder / f"draft-{uuid.uuid4().hex}"

    def save(self, index: int, outcome: Outcome) -> Outcome:
        for name, table in outcome.tables.items():
            write_parquet(table, draft := self._draft(self.part(name, index)))
            draft.move_to(self.part(name, index))
        outcome.spooled, outcome.tables = list(outcome.tables), {}
        findings = [dataclasses.asdict(finding) for finding in outcome.findings]
        record = {"findings": findings, "tally": outcome.tally, "spooled": outcome.spooled}
        (draft := self._draft(self._record(index))).write(json.dumps(record, default=str).encode())
        draft.move_to(self._record(index))
        return outcome

    def load(self, index: int) -> Outcome | None:
        try:
            record = json.loads(self._record(index).read())
        except (OSError, ValueError):
            return None
        if not all(self.part(name, index).exists() for name in record["spooled"]):
            return None
        return Outcome(
            [Finding(**finding) for finding in record["findings"]], record["tally"], {}, record["spooled"], True
        )
