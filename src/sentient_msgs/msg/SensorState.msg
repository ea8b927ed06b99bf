# Whether one sensor does its job.

string name      # as in the room file
string state     # working, silent, faulty or not_worn
builtin_interfaces/Time since
string cause     # empty while it works
string remedy
bool sees_falls  # whether it would see a fall now
