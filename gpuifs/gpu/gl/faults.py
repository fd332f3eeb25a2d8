"""The ways in which OpenGL lets us down. `gpu.ladder` says what is done about each."""

from gpuifs.errors import RenderError

REPORT_ADVICE = "'gpuifs doctor --full' gives the report to send"


class NoGpu(RenderError):
    """This machine cannot run the shaders, or not those of this job. Only numpy is left."""


class Refused(RenderError):
    """The driver rejects a shader or a call, or gets a known answer wrong. It would do so again."""

    def __init__(self, message: str, spares_blending: bool = False) -> None:
        super().__init__(message)
        self.spares_blending = spares_blending
        """Whether the blending path might do without what was refused."""


class DeviceFault(RenderError):
    """The device failed at something that a new one might do."""


class DeviceLost(DeviceFault):
    """The device was reset, or it dropped work."""


class OutOfMemory(DeviceFault):
    """The device had no room for a buffer or a texture."""
