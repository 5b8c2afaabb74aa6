"""`skillsim serve`: the jobs in a browser. The server shows pages, and worker processes do all the work."""
