"""One module per instrument, each with a function `build(instrument: Instrument) -> Method`.

A module is named after its instrument's key. Instruments that are scored alike share the module named
after the part of their keys before the underscore: `pedsql_child` and `pedsql_parent` use `pedsql`.
"""
