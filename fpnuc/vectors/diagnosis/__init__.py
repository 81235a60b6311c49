"""Why a port's output differs: the usual mistakes are tried until one gives its very bits."""
