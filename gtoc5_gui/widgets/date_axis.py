"""A plot's axis of dates, as the user likes to read them."""

from datetime import date

import pyqtgraph as pg

from gtoc5_gui.state.dates import calendar, parse_date
from gtoc5_gui.state.session import Session

_MONTH_DAYS = 30.44
_TICK_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120)


class DateAxis(pg.AxisItem):
    def __init__(self, session: Session) -> None:
        super().__init__("bottom")
        self._session = session
        self.has_dates = True  # else plain numbers
        self.setTickDensity(0.55)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        """At the starts of months or years, where a few are in view."""
        months = (high - low) / _MONTH_DAYS
        step = next((step for step in _TICK_MONTHS if months / step * 70 <= size), 0)
        if (
            self._session.dates.as_mjd
            or not self.has_dates
            or months < 3
            or not step
            or not 0 < low < high < 10**6
        ):
            return super().tickValues(low, high, size)
        first, last = (date.fromisoformat(calendar(mjd)).year for mjd in (low, high))
        starts = (divmod(month, 12) for month in range(12 * first // step * step, 12 * last + 12, step))
        ticks = (parse_date(f"{year}-{month + 1:02}-01") for year, month in starts)
        return [(step * _MONTH_DAYS, [mjd for mjd in ticks if low <= mjd <= high])]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if not self.has_dates:
            return super().tickStrings(values, scale, spacing)
        texts = [self._session.dates.text(value).removesuffix(".00") for value in values]
        for ending in ("-01-01", "-01"):
            if all(text.endswith(ending) for text in texts):
                return [text.removesuffix(ending) for text in texts]
        return texts
