"""The window of `gpuifs explore`, in which a system is moved about and reshaped.

Start with `session`, which holds everything behind the window. `actions` and `navigation` are what buttons,
keys and the mouse do to it, by way of `editing`. Pictures are drawn by other processes (`worker`): the
canvas's by `preview`, thumbnails by `gallery`, and files by `background_export`. `ui` shows the session, and
`app` opens it. Only `ui` needs a display.
"""
