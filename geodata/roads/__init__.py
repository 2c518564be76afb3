"""Road networks: reading, downloading, saving and searching them."""
