"""Labels of axes. This imports Matplotlib, so import it only when a figure is drawn."""

from matplotlib.ticker import LogFormatter


class PlainLogFormatter(LogFormatter):
    """6 in place of 6 × 10⁰, at the ticks of a log axis that Matplotlib would label."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""
