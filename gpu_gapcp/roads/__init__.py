"""Real roads: the client of OSRM, its graphs of a map, and that map's addresses and streets."""
