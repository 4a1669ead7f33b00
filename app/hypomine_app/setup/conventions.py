"""The analyst's say on how files are read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QWidget

from hypomine.errors import HypomineError, InputError
from hypomine.io.common.conventions import UNREAD, Conventions, units_in
from hypomine.io.files import read_projection
from hypomine.mine.grid import Axes
from hypomine.workflows.triage import flag_blasting_times
from hypomine_app.state.session import Session
from hypomine_app.widgets.cells import parse_number
from hypomine_app.widgets.controls import column, form, label, set_role, tick_box
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.file_dialogs import ask_file
from hypomine_app.widgets.notices import WarningLabel

# For each convention: its title, what an empty field means, and values to offer.
_FIELDS = {
    "axes": ("Axes x, y, z", "east,north,up", "north,east,down north,east,up south,west,up"),
    "projection": ("Projection", "EPSG:2180, LAT,LON or a file", ""),
    "datum": ("Datum (m)", "Where depth is zero", "0"),
    "time_zone": ("Time zone", "UTC", "Europe/Warsaw Africa/Johannesburg America/Denver +01:00"),
    "date_order": ("Date order", "As the file shows", "dmy mdy ymd"),
    "decimal": ("Decimal", "As the file shows", "point comma"),
    "encoding": ("Encoding", "As the file shows", "cp1250 cp1251 cp1252 cp1257 cp852"),
    "sheet": ("Sheet", "The one that fits", ""),
    "units": (
        "Unit",
        "As headed",
        "velocity=m/s velocity=km/s length=ft layers=km time=ms uncertainty=ms uncertainty=s",
    ),
    "start": ("Record's start", "As the record states", ""),
    "rate": ("Rate (Hz)", "As the record states", ""),
}
FROM_FILE = "From a file…"
LEFT_OUT = "left out"
_COLUMN_OPTION = re.compile(r"""--column ([\w/]+)=("[^"]*"|'[^']*'|[\w./-]*\w)((?= --column))?""")
OF_RECORDS = ("start", "rate")
_OF_ONE_FILE = ("sheet", "units", *OF_RECORDS)


def _texts_of(conventions: Conventions) -> dict[str, str]:
    values = {name: getattr(conventions, name) for name in _FIELDS}
    values["axes"] = None if conventions.axes == Axes() else conventions.axes
    values["units"] = " ".join(map("=".join, conventions.units.items()))
    return {name: "" if value is None else str(value) for name, value in values.items()}


def _number(text: str, name: str) -> float | None:
    try:
        return parse_number(text) if text else None
    except InputError:
        raise InputError(f"The {name} is a number, not '{text}'.") from None


def _as_click(option: re.Match[str]) -> str:
    meaning, heading = option[1].replace(UNREAD, LEFT_OUT), option[2].strip("\"'")
    column = "its column" if heading == "HEADING" else f"“{heading}”"
    return f"a click on {column} ▸ {meaning}{',' * (option[3] is not None)}"


def _option(name: str) -> str:
    return "--" + name.replace("_", "-").replace("units", "unit")


def in_the_windows_words(message: str) -> str:
    """A message names the command's option. Here it is a field, or a click on a column."""
    message = _COLUMN_OPTION.sub(_as_click, message)
    for name, (title, _, _) in _FIELDS.items():
        message = message.replace(_option(name), f"“{title.split(' (')[0]}”")
    return message


class ConventionsForm(QWidget):
    """A field is folded away until it is `usual`, filled or asked for, or `more` is ticked."""

    changed = Signal()

    def __init__(
        self, conventions: Conventions, without: Sequence[str] = (), usual: Sequence[str] = ()
    ) -> None:
        super().__init__()
        texts = _texts_of(conventions)
        self.fields: dict[str, QComboBox] = {}
        for name, (_, hint, offers) in _FIELDS.items():
            if name not in without:
                self.fields[name] = box = QComboBox(editable=True)
                box.addItems(["", *offers.split()])
                box.setEditText(texts[name])
                box.setMinimumWidth(190)
                box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
                if line := box.lineEdit():
                    line.setPlaceholderText(hint)
                box.currentTextChanged.connect(self.changed)
        self._projection = texts["projection"]
        projection = self.fields["projection"]
        projection.addItem(FROM_FILE)
        projection.setEditText(self._projection)
        if line := projection.lineEdit():
            line.setCursorPosition(0)
        projection.currentTextChanged.connect(self._note_projection)
        projection.textActivated.connect(self._browse)
        self.rows = form(*((_FIELDS[name][0], box) for name, box in self.fields.items()))
        self.setLayout(self.rows)
        self._needed = set(usual)
        self.more = tick_box("Show every option for reading", lambda _: self._fold())
        self.more.setToolTip(", ".join(_FIELDS[name][0] for name in self.fields))

    def _fold(self) -> None:
        self._needed |= {name for name, box in self.fields.items() if box.currentText()}
        shown = self.fields.keys() if self.more.isChecked() else self._needed & self.fields.keys()
        for name, box in self.fields.items():
            self.rows.setRowVisible(box, name in shown)
        self.setVisible(bool(shown))

    def _note_projection(self, text: str) -> None:
        if text != FROM_FILE:
            self._projection = text

    def _browse(self, text: str) -> None:
        if text == FROM_FILE:
            box, kinds = self.fields["projection"], "Projection (*.wkt *.prj);;Any file (*)"
            box.setEditText(self._projection)
            if path := ask_file(self, "The grid's projection", kinds):
                box.setEditText(str(path))

    def conventions(self) -> Conventions:
        texts = {name: box.currentText().strip() for name, box in self.fields.items()}
        axes, grid = texts.pop("axes"), texts.pop("projection")
        datum, rate = (_number(texts.pop(name, ""), name) for name in ("datum", "rate"))
        units = units_in(texts.pop("units", "").split())
        own = Axes.parse(axes) if axes else Axes(), read_projection(grid) if grid else None
        words: dict[str, Any] = {name: text or None for name, text in texts.items()}
        return Conventions(*own, datum=datum, rate=rate, units=units, **words)

    def point_at(self, convention: str | None = None, messages: Sequence[str] = ()) -> None:
        """Mark the field that would settle a doubt, and unfold those that the messages name."""
        said = " ".join(messages)
        self._needed |= {x for x in self.fields if x == convention or _option(x) in said}
        self._fold()
        for name, box in self.fields.items():
            set_role(self.rows.labelForField(box), "warning" if name == convention else "muted")


class ConventionsDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "How this mine's files are read")
        self._session = session
        usual = "projection", "time_zone", "date_order"
        self.form = ConventionsForm(session.project.conventions, _OF_ONE_FILE, usual)
        # Every view has been laid out on the axes.
        self.form.fields["axes"].setEnabled(False)
        about = label("These hold for later imports and exports. What is stored does not change.")
        self.problem = WarningLabel()
        self.buttons = self.ok_or_cancel(self._apply)
        parts = about, self.form, self.form.more, self.problem, self.buttons
        self.setLayout(column(*parts, margin=14, spacing=10))
        self.form.point_at()

    def _apply(self) -> None:
        try:
            keep_conventions(self._session, self.form.conventions())
        except HypomineError as error:
            self.problem.say(str(error))
        else:
            self.accept()


def keep_conventions(session: Session, conventions: Conventions) -> None:
    project = session.project
    before = project.conventions
    after = replace(
        conventions,
        axes=project.axes,
        sheet=None,
        units={},
        start=None,
        rate=None,
        channel_map={},
        layouts=before.layouts,
        log=[],
    )

    def change(undo: bool) -> None:
        with project.transaction():
            project.conventions = before if undo else after
            if before.time_zone != after.time_zone and project.blasting_times.periods:
                flag_blasting_times(project)

    if after != before:
        session.change_mine("change how files are read", change, relocate=False)
