"""Where a study's bid was written last time. That is in the user's settings, not the project."""

import hashlib
from datetime import date
from pathlib import Path

from pydantic import BaseModel, ValidationError
from PySide6.QtWidgets import QWidget

from hydroapp.base.problems import Problem
from hydroapp.files.bids import FORMS
from hydroapp.files.importing.following import date_in, digest_of, for_day
from hydroapp.files.settings import read_settings, write_setting
from hydroapp.gui.session import Session
from hydroapp.gui.text import tr
from hydroapp.gui.widgets import dialogs
from hydroapp.runs.morning.bid import SolvedBid

_SETTING, _MOST_KEPT = "bid_exports", 100


class LastExport(BaseModel):
    path: Path
    day: date
    matrix: str
    digest: str
    """Of the file. `matrix` is one of what was in it."""
    warnings: list[str] = []

    @classmethod
    def of(cls, session: Session, study: str) -> "LastExport | None":
        try:
            return cls.model_validate(_exports().get(_key(session, study)))
        except ValidationError:
            return None

    def holds(self, bid: SolvedBid) -> bool:
        return (self.day, self.matrix) == (bid.day, _fingerprint(bid))

    def path_for(self, day: date) -> Path:
        """A date in the name moves on as far as the delivery day has."""
        named = date_in(self.path)
        return for_day(self.path, named + (day - self.day)) if named else self.path


def export(parent: QWidget, session: Session, study: str, bid: SolvedBid, ask: bool) -> None:
    """Only a file that is as the last export left it is replaced without a question."""
    last = LastExport.of(session, study)
    if ask or last is None or not last.path.parent.is_dir():
        forms = sorted(FORMS, key=lambda form: last is None or form != last.path.suffix.lower())
        path = dialogs.ask_to_save(parent, f"bids {bid.day}", {f: tr(FORMS[f]) for f in forms})
    elif (path := last.path_for(bid.day)).exists() and digest_of([path]) != last.digest:
        question = tr("{name} exists.", name=path.name)
        path = None if dialogs.choose(parent, question, [tr("Replace it")]) is None else path
    warnings: list[Problem] = []
    if path is None or not dialogs.attempt(parent, lambda: warnings.extend(bid.write(path))):
        return
    done = LastExport(
        path=path,
        day=bid.day,
        matrix=_fingerprint(bid),
        digest=digest_of([path]),
        warnings=list(map(str, warnings)),
    )
    exports = _exports() | {_key(session, study): done.model_dump(mode="json")}
    write_setting(_SETTING, dict(list(exports.items())[-_MOST_KEPT:]))


def _fingerprint(bid: SolvedBid) -> str:
    parts = (m.prices.tobytes() + m.volumes.tobytes() for m in bid.offered[1].values())
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _exports() -> dict[str, object]:
    exports = read_settings().get(_SETTING)
    return exports if isinstance(exports, dict) else {}


def _key(session: Session, study: str) -> str:
    return f"{session.document.path or session.project.name}: {study}"
