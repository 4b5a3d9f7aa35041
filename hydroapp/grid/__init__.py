"""The electric side: areas, load blocks, offers, links and contracts."""
