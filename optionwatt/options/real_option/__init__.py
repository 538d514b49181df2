"""The `real-option` valuation: its request, result, tables and charts."""

from optionwatt.options.real_option.valuation import VALUATION

__all__ = ["VALUATION"]
