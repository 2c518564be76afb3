"""Maximum coverage with capacity: place units to serve the most exams, then with the least travel."""
