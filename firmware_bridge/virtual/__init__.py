"""A board in software, with the faults of a real one."""
