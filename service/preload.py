"""Imported once by the fork server, so that isolated work starts at once."""

import gc
from importlib import import_module

from workers import warm_up

for module in ("optionwatt.reports.drawing", "optionwatt.reports.export", "service.app"):
    import_module(module)
warm_up.import_valuations()
gc.freeze()
