"""The paper's procedures: sample, near, connect, update and rewire, in one thread or several."""
