"""The faults that tools.plant_faults plants: modules that each have their FAULTS."""
