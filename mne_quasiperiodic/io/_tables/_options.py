"""What a user can say about a table that does not say it itself."""

from dataclasses import dataclass

from ..._utils.checks import check_option, check_positive
from .._units import TIME_UNITS


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """The readers' arguments for tables, checked; :func:`read_motion` describes them."""

    sfreq: float | None = None
    time_column: str | bool | None = None
    time_unit: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.sfreq is not None:
            check_positive("sfreq", self.sfreq)
        check_option("time_unit", self.time_unit, (None, *TIME_UNITS))
        check_option("decimal", self.decimal, (None, ".", ","))
