"""What the window shows, one module a part. Each is drawn afresh in every frame, from the session."""

# imgui-bundle carries its own GLFW, and the glfw package must be led to it before it loads another.
import imgui_bundle  # noqa: F401
