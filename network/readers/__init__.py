"""Road networks, from the formats that agencies and simulators keep them in."""

from network.readers.formats import companion_files, read_roads
from network.readers.settings import NetworkSettings

__all__ = ["NetworkSettings", "companion_files", "read_roads"]
