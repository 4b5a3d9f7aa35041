"""One stage of the network as a linear program. Every planning study and game is built on it."""
