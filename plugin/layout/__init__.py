"""The print layout: a result's map, ready for paper."""
