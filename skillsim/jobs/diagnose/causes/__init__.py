"""Each module looks for some kinds of cause, and proposes the change that would mend each."""
