"""The recipes of the committed vector sets: one module a core, each with its RECIPES."""
