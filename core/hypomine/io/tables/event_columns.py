"""The columns that tables of picks, directions and origins share."""

from hypomine.io.tables.headings import CLOCK, Column

EVENT_NAMES = ("event", "event_id", "event_name", "event_no", "event_number", "evid", "tremor")
_NUMBERS = ("event_index", "event_idx")
EVENT = Column("event", EVENT_NAMES, vaguer=(_NUMBERS,))
STATUS = Column("status", ("status", "evaluation_status"), False)
DATE = Column("date", required=False, units=CLOCK)
ANY_TIME = ("datetime", "timestamp")
UNCERTAINTY = ("uncertainty", "sigma", "error", "std")
_KINDS = ("sensor", "station", "geophone", "receiver")
_CODES = (*_KINDS, "sta", *(f"{kind}_code" for kind in _KINDS))
_NAMES = ("name", *(f"{kind}_name" for kind in _KINDS))
_IDS = tuple(f"{kind}_{end}" for kind in _KINDS for end in ("id", "no", "nr", "number"))
PICKED_SENSOR = Column("sensor", _CODES, vaguer=(_NAMES, (*_IDS, "site")))
LISTED_SENSOR = Column("sensor", _CODES, vaguer=((*_NAMES, "code"), (*_IDS, "site"), ("id",)))
