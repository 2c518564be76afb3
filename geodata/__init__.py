"""Tables, IBGE, DATASUS, road networks and matrices."""
