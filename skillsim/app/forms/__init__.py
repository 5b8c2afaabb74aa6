"""The forms, which are made from the jobs' requests."""
