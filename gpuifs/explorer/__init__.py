"""The window. Only `ui` needs one: the state, the edits and the drawing all run and are tested without."""
