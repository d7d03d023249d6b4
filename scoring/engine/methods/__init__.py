"""Each module has a function `build(instrument) -> Method`. An instrument's file names it as its `method`."""
