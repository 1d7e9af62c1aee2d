"""How vehicles drive: from box counts, seconds or link speeds to time at a speed and a power."""
