"""Which sensor each of a recorder's numbered channels belongs to."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialogButtonBox, QWidget

from hypomine.errors import InputError
from hypomine.io.waveforms.channel_names import (
    SPARE,
    ChannelMap,
    add_entry,
    in_order,
    read_channel_map,
)
from hypomine.mine.sensors import Network
from hypomine.project.conflicts import ConflictError, settled
from hypomine_app.state.session import Session
from hypomine_app.widgets.cell_grid import CellGrid, GridHistory
from hypomine_app.widgets.cells import Heading, Problems, Rows
from hypomine_app.widgets.controls import button, column, label, row, set_role
from hypomine_app.widgets.dialogs import Dialog
from hypomine_app.widgets.file_dialogs import ask_file

_HEADINGS = (
    Heading("Number", ("number", "no", "code"), tip="Or a shortened station code"),
    Heading("Sensor", ("sensor", "station"), tip=f"{SPARE} for a spare channel"),
    Heading("Channel", ("channel", "component"), tip="Such as Z, N or E"),
)
_ABOUT = (
    "Some records name their channels by number only. Type or paste the sensor and channel of "
    f"each, or {SPARE} for a spare one. The map serves earlier and later records alike. Picks "
    "that are already made stay with their sensors."
)


class ChannelMapDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Channel map")
        self._session, self._maps = session, session.project.records.channels
        self._before = self._maps.map
        self._entries: dict[str, tuple[str, str]] = {}
        self.grid = CellGrid(_HEADINGS, self._rows(self._before))
        # Row numbers would be taken for channel numbers.
        self.grid.verticalHeader().hide()
        self.history = GridHistory(self, self.grid)
        self.status = label(wrap=True)
        self.buttons = self.ok_or_cancel(self._store)
        self.grid.edited.connect(self._check)
        self.grid.refused.connect(self._complain)
        tools = (
            button("Add row", self.grid.add_row),
            button("Remove rows", self.grid.remove_rows),
            button("Read a table…", self._choose),
        )
        parts = label(_ABOUT, "muted", wrap=True), self.grid, row(*tools), self.status, self.buttons
        self.setLayout(column(*parts, margin=12, spacing=8))
        self.resize(460, 540)
        self._check()

    def _rows(self, entries: ChannelMap) -> Rows:
        return [
            [key, entries[key][0] or SPARE, entries[key][1]] if key in entries else [key, "", ""]
            for key in in_order({*entries, *self._maps.unmapped()})
        ]

    def _choose(self) -> None:
        if path := ask_file(self, "A table of number, sensor, channel"):
            self.read(path)

    def read(self, path: Path) -> None:
        try:
            entries = read_channel_map(path, self._session.project.conventions)
        except InputError as error:
            self._complain(str(error))
        else:
            self.grid.replace_rows(self._rows({**self._entries, **entries}))

    def _complain(self, text: str) -> None:
        self.status.setText(text)
        set_role(self.status, "warning")

    def _check(self) -> None:
        self._entries, waiting = {}, []
        problems: Problems = {}
        for place, (number, sensor, channel) in enumerate(self.grid.rows):
            if not sensor:
                waiting += [number] if number else []
            elif not number:
                problems[place, 0] = f"{sensor} needs a number"
            elif sensor != SPARE and sensor not in self._session.network:
                problems[place, 1] = f"{sensor} is not in the sensor table"
            else:
                try:
                    add_entry(self._entries, number, sensor, channel)
                except InputError as error:
                    problems[place, 0] = str(error)
        self.grid.mark(problems)
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not problems)
        if problems:
            self._complain(f"{next(iter(problems.values()))}.")
        else:
            self.status.setText(f"Still without a sensor: {', '.join(waiting)}." * bool(waiting))
            set_role(self.status, "muted")

    def _store(self) -> None:
        self.grid.finish_typing()
        if self.grid.problems:
            return
        maps, before, after = self._maps, self._before, self._entries
        project, network = self._session.project, self._session.network
        # As on import: where the sensor table gives no count of components, the channels do.
        counts = Counter(sensor for sensor, _ in set(after.values()))
        learned = Network(
            replace(each, components=3) if counts[each.name] >= 3 and not each.components else each
            for each in network
        )
        versions = [self._session.versions]

        def change(undo: bool) -> None:
            # Only the rows that were edited, so that another program's rows survive.
            old, new = (after, before) if undo else (before, after)
            with project.transaction():
                stored = maps.map
                rows = {
                    key: settled(stored.get(key), old.get(key), new.get(key), f"Channel {key}")
                    for key in {**stored, **old, **new}
                }
                maps.map = {key: value for key, value in rows.items() if value is not None}
                if learned != network:
                    if len(versions) == 1:
                        if project.network() != network:
                            raise ConflictError("The sensor table")
                        note = "Triaxial sensors recognised from the channel map"
                        versions.append((project.add_network(learned, note), versions[0][1]))
                    else:
                        project.change_versions(versions[undo], versions[not undo])

        if after != before:
            self._session.change_mine("change the channel map", change, relocate=False)
        self.accept()
