# One spell in which a rule is on, and what became of it. A time that has not come is zero.

string id
string rule
bool urgent      # it needs a person, as a fall does; false for a rule such as a night light
string state     # open, acknowledged, ended, or false for one that a person marked so
string text      # what happened, in a sentence
string person
string label     # of the event behind it, or empty
string event_id
string sensor    # where the rule is about a sensor
builtin_interfaces/Time happened  # the event's start, or since when it has been missing
builtin_interfaces/Time opened
builtin_interfaces/Time acknowledged
builtin_interfaces/Time ended
string by        # who last answered it
string reason    # why it ended
bool late        # it fell due while the room could not act
bool test
string problem   # why a message of its own has not arrived, or empty
