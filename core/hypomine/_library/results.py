"""What the public functions give. Their fields are promised, and shown on the manual's API page."""

from hypomine._library import calibration, locating, planning, processing, projects, records, sizes
from hypomine.calibration.validation import Comparison, Validation
from hypomine.signals.records import Record
from hypomine.traveltimes.arrivals import FirstArrivals

RESULTS: dict[str, type] = {
    "Project.add()": projects.Added,
    "Project.process()": processing.Processed,
    "Project.process().events[]": processing.ProcessedEvent,
    "b_value()": sizes.BValue,
    "calibrate()": calibration.Calibration,
    "check_sensors()[]": calibration.SensorCheck,
    "check_sensors()[].residuals[]": calibration.Residuals,
    "choose_sites()": planning.SiteChoice,
    "choose_sites().steps[]": planning.MeanErrors,
    "error_map()": planning.ErrorGrids,
    "first_arrivals()": FirstArrivals,
    "fit_directions()": records.FittedDirections,
    "locate_events()": locating.Locations,
    "measure_size()": sizes.SourceSize,
    "read_project()": projects.Mine,
    "read_record()": Record,
    "screen()": locating.Screening,
    "validate()": Validation,
    "validate().blasts[]": Comparison,
}
