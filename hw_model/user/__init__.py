"""Co-simulating a design of the user's, which a port map describes."""
