"""What both the request and the search must know."""

USUAL_LEVEL = 0.8
USUAL_FLOOR = 0.75
OTHERS = "*"  # in a mapping by type or pool: all that it does not name
