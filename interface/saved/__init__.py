"""A saved result as plain objects, so that the report and the print layout tell the same story."""
