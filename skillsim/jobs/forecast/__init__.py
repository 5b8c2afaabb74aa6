"""`forecast`: the calls and handle times of coming days."""
