"""Tables as people and instruments save them, read into SI blocks, labels or text rows."""
