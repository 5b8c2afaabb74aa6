"""A study: policies on the same callers, with all their measures. `benchmark` and `recommend` run one."""
