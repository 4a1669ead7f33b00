"""The columns that tables of picks, directions and origins share."""

from hypomine.io.tables.headings import CLOCK, Column

EVENT_NAMES = ("event", "event_id", "event_name", "event_no", "event_number", "evid", "tremor")
EVENT = Column("event", EVENT_NAMES)
STATUS = Column("status", ("status", "evaluation_status"), False)
DATE = Column("date", required=False, units=CLOCK)
ANY_TIME = ("datetime", "timestamp")
