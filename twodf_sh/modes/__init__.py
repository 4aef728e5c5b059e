"""The two kinds of modes, single and pooled, behind one interface."""
