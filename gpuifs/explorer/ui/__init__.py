"""What the window shows, drawn with Dear ImGui.

Start with `window`, whose loop redraws the `layout`: a `toolbar`, a panel of three tabs, the `canvas`, a
`status` bar and any `dialogs`. ImGui keeps no widgets. Each `draw` lays its part out afresh from the session,
and acts at once on whatever was clicked. `keyboard` and `file_commands` hold what keys and buttons set off,
and `theme`, `widgets` and `fields` what the parts are made of.

ImGui's coordinates have y down. A length written here is in the pixels of an ordinary display, and goes
through `theme.scaled`. Sizes and spacings were chosen by eye.
"""

# imgui-bundle carries its own GLFW, and the glfw package must be led to it before it loads another.
import imgui_bundle  # noqa: F401
