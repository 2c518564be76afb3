"""Scripts that build and check the project. None is shipped."""
