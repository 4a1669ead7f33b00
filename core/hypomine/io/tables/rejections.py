"""The ways in which a table marks a pick or a direction as not to be used."""

from hypomine.errors import InputError
from hypomine.io.common.conventions import UNREAD
from hypomine.io.tables.event_columns import STATUS
from hypomine.io.tables.headings import Column, column_option
from hypomine.io.tables.table import Row, Table

REJECTIONS = (
    STATUS,
    Column("used", ("used", "use", "is_used", "in_use", "enabled", "active", "accepted"), False),
    Column("rejected", ("rejected", "unused", "excluded", "disabled", "ignore", "ignored"), False),
    Column(
        "weight",
        ("weight", "wt", "wgt", "time_weight", "pick_weight", "weight_code"),
        False,
        {"share": 1.0, "code": 1.0, "0_1": 1.0, "0_4": 1.0},
    ),
)
_OFF = {"rejected", "unused", "not used", "disabled", "excluded", "deleted", "ignored", "bad"}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "on", "used"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "off", "unused"), False)
# HYPO71's codes run from 0, the best, to this one, which is unused. So is 9.
_UNUSED_CODE = 4


class Rejections:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._flags = [name for name in ("used", "rejected") if name in table.found]
        self._coded = "weight" in table.found and self._are_codes()
        if "weight" in table.found:
            unused = "a code: 4 is unused" if self._coded else "where 0 is unused"
            table.describe("weight", f"weight, {unused}")

    def _are_codes(self) -> bool:
        table = self._table
        if unit := table.units["weight"]:
            return unit in ("code", "0_4")
        given = table.sample(lambda row: row.number("weight"), None)
        values, heading = set(given), table.heading("weight")
        if not values <= {0, 1, 2, 3, 4, 9}:
            return False
        if values - {0, 1} or values == {0} or "code" in heading.lower():
            return True
        if given.count(0) > len(given) / 4:
            raise table.question(
                f"'{heading}' holds only 0 and 1. If 0 is unused, give --unit weight=share. If 0 "
                "is the best, as in codes from 0 to 4, give --unit weight=code",
                "units",
            )
        if 0 in values:
            table.warn(
                f"those whose '{heading}' is 0 are kept but not used. If 0 is the best, give "
                "--unit weight=code."
            )
        return False

    def off(self, row: Row) -> bool:
        off = "status" in self._table.places and row.optional_text("status").lower() in _OFF
        for name in self._flags:
            if not row.blank(name):
                if (answer := _ANSWERS.get(row.raw(name).lower())) is None:
                    raise InputError(
                        f"{name} is '{row.raw(name)[:40]}', but must be yes or no. To leave the "
                        f"column out, give {column_option(UNREAD, self._table.heading(name))}"
                    )
                off |= answer == (name == "rejected")
        if "weight" in self._table.places and (weight := row.optional_number("weight")) is not None:
            off |= weight >= _UNUSED_CODE if self._coded else weight == 0
        return off
