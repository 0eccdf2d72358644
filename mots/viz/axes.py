"""The marks on the report's axes."""

import math

ROUND_SECONDS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
MOST_TIME_MARKS = 8


def levels_up_to(highest: float, most_steps: int = 4) -> list[int]:
    """Round whole numbers from 0, of which the last is not below `highest`."""
    least = max(highest / most_steps, 1)
    power = 10 ** math.floor(math.log10(least))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    return [step * count for count in range(max(math.ceil(highest / step), 1) + 1)]


def time_ticks(extent: list[float]) -> list[float]:
    start, stop = extent
    least = (stop - start) / MOST_TIME_MARKS
    step = next((seconds for seconds in ROUND_SECONDS if seconds >= least), least)
    return [step * count for count in range(math.ceil(start / step), math.floor(stop / step) + 1)]


def share_of(moment: float, extent: list[float]) -> float:
    return (moment - extent[0]) / (extent[1] - extent[0])


def clock_time(seconds: float) -> str:
    """
    >>> [clock_time(seconds) for seconds in (2.5, 75, 3700)]
    ['2.5 s', '1:15', '1:01:40']
    """
    if seconds < 60:
        return f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
