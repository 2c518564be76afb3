"""What both processes share: options, outputs, errors and text. Standard library only, Python 3.9."""
