"""People by town, sex and age, from the tables that IBGE and DATASUS publish."""
