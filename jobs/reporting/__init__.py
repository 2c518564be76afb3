"""The parts of the report: what it reads, says and draws."""
