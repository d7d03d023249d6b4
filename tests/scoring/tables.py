"""Tables made for tests. They are nobody's value sets."""

from surveys.instruments import get_instrument

# Each step down loses 0.01, in any dimension.
D15_TEST_TABLE = "dimension,level,decrement\n" + "".join(
    f"{item},{level},0.0{level - 1}\n" for item in get_instrument("d15").items for level in range(1, 6)
)
