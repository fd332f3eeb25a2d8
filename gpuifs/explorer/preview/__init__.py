"""The picture in the window, which another process draws and refines.

Start with `stages`, which takes one picture from a draft to its finished form. `server` is the process that
runs those stages, with the messages that it exchanges, and `client` is the window's end. `facts` finds what
the window is told of the attractor along with each picture.
"""
