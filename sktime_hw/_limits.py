"""Sizes that only a mistake reaches. Each is checked before anything is allocated."""

MAX_SP = 1_000_000
MAX_HORIZON = 1_000_000
MAX_GAP = 10_000_000  # steps with no row, in one series
MAX_CELLS = 500_000_000  # over all series: forecasts, seasonal factors, or absent rows


def check_cells(cells: float, what: str, cure: str) -> None:
    """Refuse to build an array of more than ``MAX_CELLS`` values."""
    if cells > MAX_CELLS:
        raise ValueError(
            f"This call needs {cells:,.0f} {what}, and the limit is {MAX_CELLS:,}. {cure}"
        )
