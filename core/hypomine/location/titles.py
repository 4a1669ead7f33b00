"""What the window and the reports call the methods and the solvers."""

from hypomine.events.origins import Refusal
from hypomine.location.methods import METHODS

METHOD_TITLES = {name: method.title for name, method in METHODS.items()}
CLUSTER_TITLES = {
    "station-terms": "Joint, with station corrections",
    "dd": "Double-difference",
    "edd": "Extended double-difference",
}
SOLVER_TITLES = {
    "auto": "Global search",
    "multistart": "Multistart",
    "random": "Random search",
    "simplex": "Simplex",
    "geiger": "Geiger",
    "damped": "Damped Geiger",
    "newton": "Newton",
}


def method_title(name: str) -> str:
    """For any origin's method. One from another program keeps the name that it came with."""
    return (METHOD_TITLES | CLUSTER_TITLES | {"imported": "Imported"}).get(name, name)


def reason_of(refusal: Refusal) -> str:
    """Without the method's name in the commands, for a place that shows its title."""
    reason = refusal.reason
    for verb in ("needs", "cannot"):
        reason = reason.replace(f" {refusal.method} {verb} ", f" this method {verb} ")
    return reason
