"""Numbers as they are written in a sentence."""


def amount(value: float) -> str:
    """Write a number for reading: `-2.49 million`, `49,344`, `48.31`, `0.0125`."""
    size = abs(value)
    if size >= 1e15:
        return f"{value:.3g}"
    if size >= 1e9:
        return f"{value / 1e9:,.2f} billion"
    if size >= 1e6:
        return f"{value / 1e6:.2f} million"
    if size >= 1000:
        return f"{value:,.0f}"
    return f"{value + 0.0:.4g}"
