"""`recommend`: the search for a static routing rule, and its test on days or callers that it never saw."""
